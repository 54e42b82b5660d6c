//! A marked PDF looks like the original and shows its mark, as Poppler and MuPDF draw it.

use super::watermarks::marked;
use crate::support::{Value, World, files_in};
use image::GrayImage;
use std::process::Command;

const A4: &str = "/MediaBox [0 0 595 842]";
const PICTURE: &str = "0.8 g 60 500 200 200 re f 0 g BT /F 24 Tf 72 720 Td (Plan) Tj ET";
const RESOURCES: &str = "/Resources << /Properties << /Off 5 0 R >> \
    /Font << /F << /Type /Font /Subtype /Type1 /BaseFont /Helvetica >> >> >>";

/// One page, with these entries in the page tree and in the page. Object 5 is a hidden layer, and
/// object 6 a white form.
fn pdf(tree: &str, page: &str, content: &str) -> Vec<u8> {
    let stream = |entries: &str, data: &str| {
        format!("<< {entries} /Length {} >>\nstream\n{data}\nendstream", data.len())
    };
    let objects = [
        "<< /Type /Catalog /Pages 2 0 R /OCProperties << /OCGs [5 0 R] /D << /OFF [5 0 R] >> >> >>"
            .into(),
        format!("<< /Type /Pages /Kids [3 0 R] /Count 1 {RESOURCES} {tree} >>"),
        format!("<< /Type /Page /Parent 2 0 R /Contents 4 0 R {page} >>"),
        stream("", content),
        "<< /Type /OCG /Name (Off) >>".into(),
        stream("/Subtype /Form /BBox [0 0 1 1]", "1 g 0 0 1 1 re f"),
    ];
    let mut file = "%PDF-1.7\n".to_owned();
    let mut table = String::new();
    for (number, object) in (1..).zip(objects) {
        table += &format!("{:010} 00000 n \n", file.len());
        file += &format!("{number} 0 obj\n{object}\nendobj\n");
    }
    let trailer = format!("trailer\n<< /Size 7 /Root 1 0 R >>\nstartxref\n{}\n%%EOF\n", file.len());
    format!("{file}xref\n0 7\n0000000000 65535 f \n{table}{trailer}").into()
}

/// Runs a command line on the file `in.pdf`, and returns the file whose name starts with `out`.
fn through(line: &str, pdf: &[u8]) -> Vec<u8> {
    let directory = tempfile::tempdir().unwrap();
    let mut words = line.split(' ');
    std::fs::write(directory.path().join("in.pdf"), pdf).unwrap();
    // MuPDF draws broken content and then exits with an error.
    let ran = Command::new(words.next().unwrap()).args(words).current_dir(&directory).output();
    let made = files_in(directory.path()).into_iter().nth(1);
    std::fs::read(made.unwrap_or_else(|| panic!("{line}: {ran:?}"))).unwrap()
}

fn pictures(pdf: &[u8]) -> [GrayImage; 2] {
    [
        "pdftoppm -png -cropbox -scale-to 800 in.pdf out",
        "mutool draw -w 800 -h 800 -o out.png in.pdf",
    ]
    .map(|line| image::load_from_memory(&through(line, pdf)).unwrap().into_luma8())
}

/// The share of the pixels that differ visibly.
fn difference(one: &GrayImage, other: &GrayImage) -> f64 {
    assert_eq!(one.dimensions(), other.dimensions());
    let differing = one.iter().zip(other.iter()).filter(|(a, b)| a.abs_diff(**b) > 16);
    differing.count() as f64 / one.len() as f64
}

/// Each has its own server, so that every mark has the same text.
fn copy_of(pdf: &[u8]) -> Vec<u8> {
    let answer = marked(&World::new(), "a.pdf", pdf);
    answer.expect(200);
    answer.body
}

#[track_caller]
fn assert_alike(one: &[GrayImage; 2], other: &[GrayImage; 2], case: &str) {
    for (one, other) in one.iter().zip(other) {
        assert!(difference(one, other) < 0.002, "{case}: {}", difference(one, other));
    }
}

#[track_caller]
fn assert_only_a_mark_is_added(pdf: &[u8], case: &str) -> [GrayImage; 2] {
    let after = pictures(&copy_of(pdf));
    for (before, after) in pictures(pdf).iter().zip(&after) {
        let changed = difference(before, after);
        assert!((0.008..0.08).contains(&changed), "{case}: {changed}");
    }
    after
}

#[test]
#[ignore = "needs pdftoppm and mutool"]
fn nothing_that_a_page_leaves_open_moves_or_hides_the_mark() {
    let expected = assert_only_a_mark_is_added(&pdf(A4, "", PICTURE), "plain");
    for ending in [
        "0 0 1 1 re W n q",
        "-1 0 0 1 595 0 cm q q",
        "0 0 1 1 re W",
        "Q Q 0 0 1 1 re W n",
        "0 0 1 1 re W n q % Q",
        "0 0 1 1 re W n q BT 3 Tr (\\) Q) Tj",
        "0 0 1 1 re W n q BI /W 3 /H 1 /BPC 8 /CS /G ID  Q \nEI",
        "/OC /Off BDC",
        "/OC /Off BDC (never closed",
        "[ 1 2",
        "re",
        "1 0 0 cm",
        "BI /W 1 /H 1",
        "Q /OC /Off BDC BI /W 1",
        "0 0 1 1 re W n q BI /W 100 /H 100 /BPC 8 /CS /G ID abc EI Q",
        &"zz ".repeat(150),
        "0 0 1 1 re W n BI /W 9 /H 9 /BPC 8 /CS /G ID cut",
    ] {
        let copy = copy_of(&pdf(A4, "", &format!("{PICTURE} {ending}")));
        assert_alike(&pictures(&copy), &expected, ending);
    }
    let no_ink = "/Resources << /ColorSpace << /DefaultGray [/Separation /None /DeviceGray \
        << /FunctionType 2 /Domain [0 1] /N 1 >>] >> >>";
    assert_only_a_mark_is_added(&pdf(A4, no_ink, ""), "grey leaves no trace");
}

#[test]
#[ignore = "needs pdftoppm and mutool"]
fn the_mark_is_upright_in_what_a_reader_sees_of_the_page() {
    let expected = assert_only_a_mark_is_added(&pdf(A4, "", ""), "blank");
    for (tree, page) in [
        ("/MediaBox [0 0 842 595] /Rotate 90", ""),
        ("/MediaBox [0 0 842 595] /Rotate 180", "/Rotate -90"),
        (A4, "/Rotate 540"),
        ("/MediaBox [495 742 -100 -100]", ""),
        ("/MediaBox [0 0 2000 2000] /CropBox [100 200 942 795]", "/Rotate 270"),
        (A4, "/CropBox [-50 -50 900 900]"),
        (A4, "/CropBox [0 0 0 0]"),
        ("/MediaBox [0 0 59.5 84.2]", "/UserUnit 10"),
        (A4, "/Annots [<< /Subtype /Stamp /Rect [0 0 595 842] /F 4 /AP << /N 6 0 R >> >>]"),
    ] {
        assert_alike(&pictures(&copy_of(&pdf(tree, page, ""))), &expected, &[tree, page].concat());
    }
}

#[test]
#[ignore = "needs pdftoppm and mutool"]
fn the_mark_fits_a_page_of_any_shape_and_shows_on_any_ground() {
    for size in ["4000 500", "842 595", "200 1500", "72 72", "14400 14400"] {
        for picture in
            assert_only_a_mark_is_added(&pdf(&format!("/MediaBox [0 0 {size}]"), "", ""), size)
        {
            let right = picture.width() - 1;
            let bottom = picture.height() - 1;
            let cut_off = picture.enumerate_pixels().any(|(x, y, pixel)| {
                (x == 0 || y == 0 || x == right || y == bottom) && pixel[0] < 240
            });
            assert!(!cut_off, "{size}");
        }
    }
    for grey in ["0", "0.25", "0.4"] {
        assert_only_a_mark_is_added(&pdf(A4, "", &format!("{grey} g 0 0 595 842 re f")), grey);
    }
    assert_only_a_mark_is_added(&pdf("", "", PICTURE), "no size");
}

#[test]
#[ignore = "needs pdftoppm, mutool and qpdf"]
fn a_pdf_that_opens_without_a_password_is_marked_and_keeps_its_restrictions() {
    let plain = pdf(A4, "", PICTURE);
    let expected = pictures(&copy_of(&plain));
    // Two spaces stand for the empty password.
    let encrypted = [
        "qpdf --allow-weak-crypto --encrypt  owner 40 --print=n -- in.pdf out",
        "qpdf --allow-weak-crypto --encrypt  owner 128 --print=none -- in.pdf out",
        "qpdf --encrypt  owner 128 --use-aes=y --cleartext-metadata --print=none -- in.pdf out",
        "qpdf --object-streams=generate --linearize --encrypt  owner 256 --print=none -- in.pdf out",
    ]
    .map(|line| (line, through(line, &plain)));
    let in_trailer = ("in the trailer", with_encryption_in_the_trailer(&encrypted[2].1));
    for (case, file) in encrypted.into_iter().chain([in_trailer]) {
        let copy = copy_of(&file);
        assert_alike(&pictures(&copy), &expected, case);
        let report = through("qpdf --json --json-key=encrypt in.pdf out", &copy);
        let report: Value = serde_json::from_slice(&report).unwrap();
        assert_eq!(report["encrypt"]["capabilities"]["printlow"], false, "{case}");
    }
    let locked = through("qpdf --encrypt user owner 256 -- in.pdf out", &plain);
    for file in [with_encryption_in_the_trailer(&locked), locked] {
        marked(&World::new(), "a.pdf", &file).refused(415, "not_markable");
    }
}

/// As MuPDF writes it. qpdf's last object is the dictionary, and its trailer ends with the reference.
fn with_encryption_in_the_trailer(pdf: &[u8]) -> Vec<u8> {
    let last = |text: &str| pdf.windows(text.len()).rposition(|it| it == text.as_bytes()).unwrap();
    let dictionary = &pdf[last(" 0 obj") + 6..last("endobj")];
    [&pdf[..last("/Encrypt ") + 9], dictionary, &pdf[last(">>")..]].concat()
}

#[test]
fn a_pdf_is_refused_if_its_copy_would_be_bare_or_blank() {
    let world = World::new();
    let text = String::from_utf8(pdf(A4, "", PICTURE)).unwrap();
    let changed = |from, to| marked(&world, "a.pdf", text.replacen(from, to, 1).as_bytes());
    changed("/Count 1", "/Count 9").expect(200);
    changed("/Kids [3 0 R]", "/Kids [9 0 R]").refused(415, "not_markable");
    changed("/Type /Catalog", "/Type /Catalog /NeedsRendering true").refused(415, "not_markable");
    changed("<<  /Length", "<< /Filter /Unknown /Length").refused(415, "not_markable");
}
