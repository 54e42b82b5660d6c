"""Tests of the check for import cycles. Run `python3 -B -m unittest discover -s .ci`."""

import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

SCRIPT = Path(__file__).resolve().with_name("import_cycles.py")


def check(files: dict[str, str], package: str = "sample") -> tuple[int, str]:
    """Runs the script on a crate of these files. Returns its exit status and its output."""
    with tempfile.TemporaryDirectory() as folder:
        manifest = f'[package]\nname = "{package}"\nedition = "2024"\n[workspace]\n'
        Path(folder, "Cargo.toml").write_text(manifest)
        for name, code in ({"lib.rs": "mod a; mod b;"} | files).items():
            file = Path(folder, "src", name)
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_text(code)
        command = [sys.executable, str(SCRIPT)]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
        return done.returncode, done.stdout + done.stderr


class ImportCycles(unittest.TestCase):
    def assert_cycle(self, title: str, files: dict[str, str]) -> None:
        status, output = check(files)
        self.assertEqual((status, output.split("\n")[0]), (1, f"sample: {title}"))

    def test_imports_in_one_direction_pass(self) -> None:
        files = {"a.rs": "use crate::b::B; use anyhow::anyhow;", "b.rs": ""}
        self.assertEqual(check(files), (0, ""))

    def test_a_cycle_fails_and_names_its_files(self) -> None:
        report = "sample: a -> b -> a\n    src/a.rs uses b::B\n    src/b.rs uses a::A\n"
        files = {"a.rs": "use crate::b::B;", "b.rs": "use crate::a::A;"}
        self.assertEqual(check(files), (1, report))

    def test_every_way_to_write_an_import_counts(self) -> None:
        for code in [
            "use crate::{Other, a::{self, inner::{A, B as C}}};",
            "use super::a::*;",
            "fn f() { crate::a::g::<u8>(); }",
            "use crate::Exported;",
            "mod inner { use super::super::a::A; }",
            "const Q: char = '\"'; use crate::a::A; const R: char = '\"';",
            "#[cfg(test)] mod tests { fn f() {} } use crate::a::A;",
        ]:
            with self.subTest(code):
                root = "mod a; mod b; pub use a::A as Exported;"
                files = {"lib.rs": root, "a.rs": "use crate::b::B;", "b.rs": code}
                self.assert_cycle("a -> b -> a", files)

    def test_a_long_cycle_among_nested_modules_fails(self) -> None:
        files = {
            "lib.rs": "mod top;",
            "top/mod.rs": "mod a; mod b; mod c; pub use c::C;",
            "top/a.rs": "mod inner;",
            "top/a/inner.rs": "use crate::top::b::B;",
            "top/b.rs": "use super::C;",
            "top/c.rs": "use super::a::A;",
        }
        self.assert_cycle("top::a -> top::b -> top::c -> top::a", files)

    def test_comments_strings_and_tests_do_not_count(self) -> None:
        code = """
            // use crate::a::A;
            const TEXT: &str = r#"" crate::a::A ""#;
            #[cfg(test)] mod tests;
            #[cfg(test)] mod more_tests { use crate::a::A; }
        """
        files = {"a.rs": "use crate::b::B;", "b.rs": code, "b/tests.rs": "use crate::a::A;"}
        self.assertEqual(check(files), (0, ""))

    def test_only_the_state_of_the_projections_is_exempt(self) -> None:
        files = {
            "lib.rs": "mod a; mod state; pub use state::{Other, State};",
            "state.rs": "use crate::a::A;",
            "a.rs": "use crate::State;",
        }
        other = files | {"a.rs": "use crate::Other;"}
        self.assertEqual(check(files, "shareledger-projections"), (0, ""))
        self.assertEqual(check(other, "shareledger-projections")[0], 1)
        self.assertEqual(check(files)[0], 1)
