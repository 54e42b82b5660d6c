//! Watermarks, and previews of office documents.

use crate::support::{Answer, World, id_of, json, output_of};
use lopdf::{Document, Object, Stream, dictionary};
use std::io::{Cursor, Write};
use std::process::Command;

/// Its pages inherit their font, and the second is turned.
pub fn pdf(pages: usize) -> Vec<u8> {
    let mut document = Document::with_version("1.5");
    let root = document.new_object_id();
    let mut page = |number| {
        let text = format!("BT /F 24 Tf 72 700 Td (Page {number}) Tj ET");
        let contents = document.add_object(Stream::new(dictionary! {}, text.into()));
        Object::from(document.add_object(dictionary! {"Type" => "Page", "Parent" => root, "Contents" => contents, "Rotate" => if number == 2 { 90 } else { 0 }}))
    };
    let kids: Vec<_> = (1..=pages).map(&mut page).collect();
    let font = dictionary! {"Type" => "Font", "Subtype" => "Type1", "BaseFont" => "Helvetica"};
    let tree = dictionary! {
        "Type" => "Pages", "Kids" => kids, "Count" => pages as i64,
        "MediaBox" => [0, 0, 595, 842].map(Object::from).to_vec(),
        "Resources" => dictionary! {"Font" => dictionary! {"F" => font}},
    };
    document.objects.insert(root, tree.into());
    let catalogue = document.add_object(dictionary! {"Type" => "Catalog", "Pages" => root});
    document.trailer.set("Root", catalogue);
    let mut bytes = Vec::new();
    document.save_to(&mut bytes).unwrap();
    bytes
}

fn with_attachment(pdf: &[u8]) -> Vec<u8> {
    let mut document = Document::load_mem(pdf).unwrap();
    let mut bytes = Vec::new();
    let file = document.add_object(Stream::new(dictionary! {}, pdf.into()));
    document
        .catalog_mut()
        .unwrap()
        .set("AF", vec![dictionary! {"EF" => dictionary! {"F" => file}}.into()]);
    document.save_to(&mut bytes).unwrap();
    bytes
}

fn text_of_pages(pdf: &[u8]) -> Vec<String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, pdf).unwrap();
    output_of(Command::new("pdftotext").arg(file.path()).arg("-"))
        .split_terminator('\x0c')
        .map(str::to_owned)
        .collect()
}

pub fn white_png() -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    image::RgbImage::from_pixel(600, 400, [255; 3].into())
        .write_to(&mut bytes, image::ImageFormat::Png)
        .unwrap();
    bytes.into_inner()
}

pub fn docx(text: &str) -> Vec<u8> {
    const SCHEMAS: &str = "http://schemas.openxmlformats.org";
    let parts = [
        (
            "[Content_Types].xml",
            format!(
                r#"<Types xmlns="{SCHEMAS}/package/2006/content-types"><Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/><Override PartName="/word/document.xml" ContentType="application/vnd.openxmlformats-officedocument.wordprocessingml.document.main+xml"/></Types>"#
            ),
        ),
        (
            "_rels/.rels",
            format!(
                r#"<Relationships xmlns="{SCHEMAS}/package/2006/relationships"><Relationship Id="a" Type="{SCHEMAS}/officeDocument/2006/relationships/officeDocument" Target="word/document.xml"/></Relationships>"#
            ),
        ),
        (
            "word/document.xml",
            format!(
                r#"<w:document xmlns:w="{SCHEMAS}/wordprocessingml/2006/main"><w:body><w:p><w:r><w:t>{text}</w:t></w:r></w:p></w:body></w:document>"#
            ),
        ),
    ];
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, xml) in parts {
        archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(xml.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

#[test]
#[ignore = "needs pdftotext"]
fn every_page_of_a_pdf_names_the_guest_the_time_and_the_event() {
    let world = World::new();
    let link = world.admin.share(
        &world.admin.upload("plan.pdf", pdf(3), None),
        json!({"accessType": "PRIVATE", "watermark": true, "allowPreview": true}),
    );
    world.admin.invite(
        &link,
        &world.admin.add_guest("kim@example.com", json!({"name": "김철수", "password": "pw"})),
        json!({}),
    );
    let kim = world
        .anonymous()
        .prove(&link.at("/auth"), json!({"email": "kim@example.com", "password": "pw"}));
    for action in ["download", "preview"] {
        let pages = text_of_pages(&kim.follow(&link.at(&format!("/{action}"))).body);
        let position =
            world.audit(&format!("action={action}")).pop().unwrap()["position"].to_string();
        assert_eq!(pages.len(), 3);
        for (number, page) in (1..).zip(pages) {
            for expected in
                ["김철수", "kim@example.com", "2031-01-06", &position, &format!("Page {number}")]
            {
                assert!(page.contains(expected), "{action}: {expected} is not in {page}");
            }
        }
    }
}

#[test]
fn an_image_is_marked_alone_and_in_a_zip_whatever_range_is_asked() {
    let world = World::new();
    let folder = world.admin.folder("f", None);
    let file = world.admin.upload("a.png", white_png(), Some(&folder));
    world.admin.upload("b.png", white_png(), Some(&folder));
    let is_marked = |bytes: &[u8]| {
        let picture = image::load_from_memory(bytes).unwrap().to_rgb8();
        picture.dimensions() == (600, 400)
            && picture.pixels().filter(|pixel| pixel.0 != [255; 3]).count() > 1000
    };
    let [one, both] = [file, folder].map(|it| world.admin.share(&it, json!({"watermark": true})));
    assert!(!is_marked(&white_png()));
    for route in ["/download", "/preview"] {
        assert!(is_marked(
            &world.anonymous().header("range", "bytes=0-").follow(&one.at(route)).body
        ));
    }
    let mut archive =
        zip::ZipArchive::new(Cursor::new(world.anonymous().download(&both).body)).unwrap();
    for index in 0..2 {
        let mut bytes = Vec::new();
        std::io::copy(&mut archive.by_index(index).unwrap(), &mut bytes).unwrap();
        assert!(is_marked(&bytes));
    }
}

#[test]
fn what_cannot_be_marked_is_refused_and_costs_no_download() {
    let world = World::new();
    let mut huge =
        b"BM\0\0\0\0\0\0\0\0\x36\0\0\0\x28\0\0\0\x60\xea\0\0\x60\xea\0\0\x01\0\x18\0".to_vec();
    huge.resize(100, 0);
    for (name, bytes) in [
        ("a.txt", b"bare".to_vec()),
        ("a.pdf", b"%PDF-1.4 bare".to_vec()),
        ("a.bmp", huge),
        ("a.bin", white_png()),
        ("b.pdf", with_attachment(&pdf(1))),
    ] {
        let folder = world.admin.folder("f", None);
        world.admin.upload("good.png", white_png(), Some(&folder));
        let file = world.admin.upload(name, bytes, Some(&folder));
        let link = world.admin.share(&folder, json!({"watermark": true}));
        for route in [
            "/download".into(),
            format!("/download?file={}", id_of(&file)),
            format!("/preview?file={}", id_of(&file)),
        ] {
            world.anonymous().follow(&link.at(&route)).expect(415);
        }
        assert_eq!(world.admin.get(&link.route).expect(200)["currentDownloads"], 0);
    }
}

#[test]
#[ignore = "needs LibreOffice and pdftotext"]
fn a_docx_previews_as_a_pdf_with_its_watermark() {
    let world = World::new();
    let file = world.admin.upload("--help.docx", docx("Quarterly plan"), None);
    for watermark in [false, true] {
        let preview = world
            .anonymous()
            .get(&world.admin.share(&file, json!({"watermark": watermark})).at("/preview"));
        assert_eq!(preview.header("content-type"), "application/pdf", "{}", preview.text());
        let page = text_of_pages(&preview.body).concat();
        assert!(
            page.contains("Quarterly plan") && page.contains("2031-01-06") == watermark,
            "{page}"
        );
    }
}

#[test]
fn without_libreoffice_the_page_says_that_there_is_no_preview() {
    let world = World::with(&["--libreoffice", "off"]);
    let link = world.admin.share(&world.admin.upload("a.docx", docx("text"), None), json!({}));
    assert!(
        world.anonymous().browser().get(&link.path).content().to_lowercase().contains("no preview")
    );
    world.anonymous().get(&link.at("/preview")).expect(415);
}

/// What a visitor gets for this file from a link with a watermark.
pub fn marked(world: &World, name: &str, bytes: &[u8]) -> Answer {
    let file = world.admin.upload(name, bytes.to_vec(), None);
    world.anonymous().download(&world.admin.share(&file, json!({"watermark": true})))
}
