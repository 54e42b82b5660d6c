//! A zip extracts whole with the common readers.

use crate::support::{DAY, World, files_in, json, output_of};
use std::process::Command;

#[test]
#[ignore = "needs unzip, bsdtar, 7z, Java's jar and Python"]
fn every_common_reader_extracts_every_file_and_empty_folder() {
    let world = World::new();
    let directory = tempfile::tempdir().unwrap();
    let admin = &world.admin;
    let long = "가".repeat(120) + ".txt";
    let top = admin.folder("자료", None);
    admin.folder("empty", Some(&top));
    admin.upload("inner.txt", "inner", Some(&admin.folder("same", Some(&top))));
    let names = ["what?.txt", "CON.txt", "end.", "same", "nothing", &long];
    names.iter().for_each(|name| {
        _ = admin.upload(name, name.replace("nothing", "").repeat(5000), Some(&top))
    });
    std::fs::write(
        directory.path().join("all.zip"),
        world.anonymous().download(&admin.share(&top, json!({}))).body,
    )
    .unwrap();
    let saved =
        ["what_.txt", "_CON.txt", "end_", "same (2)", "nothing", &("가".repeat(83) + ".txt")];
    let readers = [
        "unzip -q ../all.zip",
        "jar x <../all.zip",
        "jar xf ../all.zip",
        "bsdtar xf ../all.zip",
        "cat ../all.zip | bsdtar xf -",
        "7z x ../all.zip",
        "python3 -m zipfile -e ../all.zip .",
    ];
    for (number, reader) in readers.into_iter().enumerate() {
        let target = directory.path().join(number.to_string());
        std::fs::create_dir(&target).unwrap();
        output_of(
            Command::new("sh").args(["-c", reader]).env("LC_ALL", "C.UTF-8").current_dir(&target),
        );
        let read = |name: &str| {
            std::fs::read_to_string(target.join("자료").join(name))
                .unwrap_or_else(|_| panic!("{reader}: {name} in {:?}", files_in(&target)))
        };
        assert!(
            names
                .iter()
                .zip(saved)
                .all(|(name, saved)| read(saved) == name.replace("nothing", "").repeat(5000)),
            "{reader}"
        );
        assert!(
            read("same/inner.txt") == "inner"
                && target.join("자료/empty").is_dir()
                && files_in(&target).len() == 7,
            "{reader}"
        );
    }
}

#[test]
fn an_empty_folder_is_in_the_zip_unless_the_link_withholds_it() {
    let world = World::new();
    let top = world.admin.folder("top", None);
    let [_, held] = ["empty", "held"].map(|name| world.admin.folder(name, Some(&top)));
    world.admin.embargo(&held, world.time(DAY), &[]);
    ["a", "b"].iter().for_each(|name| _ = world.admin.upload(name, "x", Some(&top)));
    let bytes = world.anonymous().download(&world.admin.share(&top, json!({}))).body;
    let zip = zip::ZipArchive::new(std::io::Cursor::new(bytes)).unwrap();
    assert_eq!(
        Vec::from_iter(zip.file_names().map(Result::unwrap)),
        ["top/empty/", "top/a", "top/b"]
    );
}
