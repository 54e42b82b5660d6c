//! Backups of an encrypted store, and backups in the age format.

use super::{MARK, Stored, holds_any, keys_of};
use crate::support::{ADMIN_TOKEN, World, complaint, holds, new_key_file, output_of, shareledger};
use age::secrecy::ExposeSecret;
use std::fs;
use std::path::Path;
use std::process::Command;

/// Returns the identity's file, and its recipient.
pub fn age_pair(path: &Path) -> (String, String) {
    let identity = age::x25519::Identity::generate();
    fs::write(path, format!("# a comment\n{}\n", identity.to_string().expose_secret())).unwrap();
    (path.display().to_string(), identity.to_public().to_string())
}

/// Restores into a new world, which `key` is the master key of, and returns what was printed.
pub fn restored(backup: &Path, flags: &[&str], key: Option<&str>) -> (World, String) {
    let mut world = World::on_sled(&[]);
    world.stop();
    fs::remove_dir_all(world.data()).unwrap();
    world.set_flag("--master-key-file", key);
    let printed = output_of(world.command(&["restore"]).args(flags).arg(backup));
    world.start();
    (world, printed)
}

fn restore_error(backup: &Path, flags: &[&str]) -> String {
    let target = backup.with_extension("target");
    let error = complaint(
        shareledger().args(["restore", "--data-dir"]).arg(&target).args(flags).arg(backup),
    );
    assert!(!target.exists());
    error
}

#[test]
fn a_plain_backup_of_an_encrypted_store_needs_the_master_key_of_its_day() {
    let mut world = World::encrypted(&[]);
    let stored = Stored::files(&world.admin, [0, 300_000]);
    let backup = world.beside("backup.tar");
    let key = world.flag("--master-key-file").unwrap().to_owned();
    world.stop();
    output_of(world.command(&["backup"]).arg("-o").arg(&backup));
    assert!(
        restore_error(&backup, &[])
            .contains("cannot be opened: the data is encrypted; give its master key")
    );
    assert!(
        restore_error(&backup, &["--master-key-file", &new_key_file(&world.beside("other"))])
            .contains("wrong master key")
    );
    let (copy, _) = restored(&backup, &[], Some(&key));
    stored.assert_served(&copy.admin);
    super::assert_nothing_readable(&copy, &keys_of(&copy));
}

#[test]
fn an_age_backup_needs_only_an_identity_whatever_master_key_the_store_had() {
    let world = World::encrypted(&[]);
    let stored = Stored::files(&world.admin, [0, 300_000]);
    let backup = world.beside("backup.age");
    let [(identity, recipient), (spare, second), (stranger, _)] =
        ["one", "two", "three"].map(|name| age_pair(&world.beside(name)));
    // The second replaces the first.
    for _ in 0..2 {
        output_of(
            shareledger()
                .args([
                    "backup",
                    "--url",
                    &world.admin.base(),
                    "--token",
                    ADMIN_TOKEN,
                    "--encrypt-to",
                    &recipient,
                    "--encrypt-to",
                    &second,
                    "-o",
                ])
                .arg(&backup),
        );
    }
    let bytes = fs::read(&backup).unwrap();
    let secrets = Vec::from_iter(
        keys_of(&world)
            .iter()
            .map(|key| key.0.to_vec())
            .chain([MARK.into(), "manifest.json".into()]),
    );
    assert!(!holds_any(&bytes, &secrets));
    output_of(shareledger().args(["verify", "--identity", &spare, "--backup"]).arg(&backup));

    let (copy, printed) = restored(&backup, &["--identity", &identity], None);
    assert!(printed.contains("its keys are now in clear"), "{printed}");
    stored.assert_served(&copy.admin);
    let (copy, printed) =
        restored(&backup, &["--identity", &spare], Some(&new_key_file(&world.beside("new.key"))));
    assert!(!printed.contains("warning"));
    stored.assert_served(&copy.admin);
    assert_eq!(copy.events_of("keys.master_set").len(), 2);

    assert!(restore_error(&backup, &[]).contains("give the file of its identity with --identity"));
    assert!(
        restore_error(&backup, &["--identity", &stranger])
            .contains("not encrypted to the identity")
    );
    assert!(
        restore_error(&backup, &["--identity", world.flag("--master-key-file").unwrap()])
            .contains("cannot read an age identity")
    );
    let flipped = |at: usize| {
        Vec::from_iter(bytes.iter().enumerate().map(|(index, byte)| byte ^ u8::from(index == at)))
    };
    for harmed in [
        bytes[..bytes.len() - 1].to_vec(),
        bytes[..100].to_vec(),
        bytes[..bytes.len() / 2].to_vec(),
        flipped(bytes.len() / 2),
        flipped(bytes.len() - 1),
    ] {
        fs::write(&backup, harmed).unwrap();
        assert!(
            restore_error(&backup, &["--identity", &identity]).contains("is not a sound backup")
        );
    }
}

#[test]
fn a_recipient_must_be_one() {
    let world = World::new();
    let secret = age::x25519::Identity::generate().to_string();
    world.admin.get("/api/admin/backup?encryptTo=").invalid("age1");
    let refusal =
        world.admin.get(&format!("/api/admin/backup?encryptTo={}", secret.expose_secret()));
    refusal.invalid("that is an identity");
    assert!(!holds(&refusal.body, secret.expose_secret()));
    let refused = world.command(&["backup", "--encrypt-to", "ssh-ed25519 AAAA"]).output().unwrap();
    assert!(refused.stdout.is_empty() && holds(&refused.stderr, "age1"));
}

#[test]
#[ignore = "needs age"]
fn the_age_command_decrypts_a_backup_and_what_it_encrypts_restores() {
    let mut world = World::on_sled(&[]);
    let stored = Stored::files(&world.admin, [300_000]);
    world.stop();
    let [identity, sealed, plain, resealed] = ["identity", "b.age", "b.tar", "again.age"]
        .map(|name| world.beside(name).display().to_string());
    output_of(Command::new("age-keygen").args(["-o", &identity]));
    let recipient = output_of(Command::new("age-keygen").args(["-y", &identity]));
    output_of(&mut world.command(&["backup", "--encrypt-to", recipient.trim(), "-o", &sealed]));
    output_of(Command::new("age").args(["-d", "-i", &identity, "-o", &plain, &sealed]));
    stored.assert_served(&restored(plain.as_ref(), &[], None).0.admin);
    output_of(Command::new("age").args(["-r", recipient.trim(), "-o", &resealed, &plain]));
    stored.assert_served(&restored(resealed.as_ref(), &["--identity", &identity], None).0.admin);
}
