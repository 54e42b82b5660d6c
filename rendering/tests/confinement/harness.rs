//! A server's files, and children that try to get at them.

use bytes::Bytes;
use sha2::{Digest, Sha256};
use shareledger_admission::Party;
use shareledger_rendering::{Document, Input, Marker, Office, RenderError, Rendered, Sandbox};
use std::fs;
use std::io::{Cursor, Read};
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};

pub const CHILD: &str = env!("CARGO_BIN_EXE_rendering-test-child");
/// Each lets the child play a kernel without that feature.
pub const NO_LANDLOCK: &str = "no-landlock,";
pub const NO_SECCOMP: &str = "no-seccomp,";
pub const NO_NAMESPACES: &str = "no-namespaces,";

pub struct Harness {
    pub sandbox: Sandbox,
    root: tempfile::TempDir,
}

impl Harness {
    /// The data directory and key lie in LibreOffice's installation, which its child may read.
    pub fn lacking(features: &[&str]) -> Self {
        Self::hiding(features, [])
    }

    pub fn hiding<const N: usize>(features: &[&str], more: [PathBuf; N]) -> Self {
        let root = tempfile::tempdir().expect("a directory");
        let path = |name: &str| root.path().join(name);
        for name in ["office/var/data/marker", "office/etc/key", "office/etc/open", "office/disk/a"]
        {
            fs::create_dir_all(path(name).parent().expect("a parent")).expect("a directory");
            fs::write(path(name), "[]").expect("a file");
        }
        fs::write(path("unlisted"), "[]").expect("a file");
        fs::create_dir(path("office/program")).expect("a directory");
        // Copied by another process: a file that this one has open for writing cannot be run.
        let mut copy = std::process::Command::new("cp");
        assert!(
            copy.arg(CHILD).arg(path("office/program/soffice")).status().expect("cp").success()
        );
        let program = path(&format!("wayward,{}", features.concat()));
        for (target, link) in [
            (CHILD.into(), program.clone()),
            (path("office/var/data"), path("data")),
            (path("office/var/data"), path("office/shortcut")),
            (path("office/disk"), path("office/var/data/content")),
        ] {
            symlink(target, link).expect("a link");
        }
        let hidden = [path("data"), path("office/etc/key")].into_iter().chain(more);
        Self { sandbox: Sandbox::new(Some(program), hidden), root }
    }

    pub fn path(&self, name: &str) -> String {
        self.root.path().join(name).display().to_string()
    }

    pub async fn convert(
        &self,
        program: &str,
        extension: &'static str,
        file: &[u8],
    ) -> Result<Vec<u8>, RenderError> {
        let office =
            Office::new(Path::new(program), std::path::PathBuf::from(self.path("previews")));
        let sha256 = Sha256::digest(file).into();
        let content = async { Ok(input(file)) };
        let office = office.within(self.sandbox.clone());
        office
            .preview(Document { party: Party::Server, extension, sha256, content })
            .await
            .map(bytes)
    }

    /// The attempts that succeed in a program started as LibreOffice.
    pub async fn as_office(&self, attempts: &[String]) -> Result<Vec<String>, RenderError> {
        let list = serde_json::to_vec(attempts).expect("JSON");
        let answer = self.convert(&self.path("office/program/soffice"), "odt", &list).await?;
        Ok(serde_json::from_slice(&answer).expect("a list"))
    }

    /// The attempts that succeed in a child that has just made a watermark.
    pub async fn as_marker(&self, attempts: &[String]) -> Result<Vec<String>, RenderError> {
        let mut png = Cursor::new(Vec::new());
        image::RgbImage::new(64, 64).write_to(&mut png, image::ImageFormat::Png).expect("a PNG");
        let answer = Marker::new(self.sandbox.clone())
            .mark(Party::Server, input(png.get_ref()), attempts)
            .await?;
        Ok(serde_json::from_slice(&bytes(answer)).expect("a list"))
    }

    pub async fn assert_refused(&self, attempts: &[String]) {
        assert_eq!(self.as_office(attempts).await.expect("an answer"), [""; 0]);
        assert_eq!(self.as_marker(attempts).await.expect("an answer"), [""; 0]);
    }
}

fn input(file: &[u8]) -> Input {
    Box::pin(futures_util::stream::iter([Ok(Bytes::copy_from_slice(file))]))
}

fn bytes(rendered: Rendered) -> Vec<u8> {
    let mut bytes = Vec::new();
    rendered.into_file().read_to_end(&mut bytes).expect("a readable file");
    bytes
}
