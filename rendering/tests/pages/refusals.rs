//! Files that cannot be drawn say why, and odd ones that can be are.

use crate::files::{Pdf, SQUARE, area, encoded, numbered};
use crate::harness::{Harness, dark_pixels, reason, run, source, unreadable};
use image::{ImageFormat, RgbImage};
use lopdf::{Dictionary, Object, dictionary};
use shareledger_rendering::Undrawable;

#[tokio::test]
async fn what_is_no_pdf_or_image_is_refused_once() {
    let harness = Harness::new();
    let png = encoded(RgbImage::new(64, 64), ImageFormat::Png);
    for file in [b"".as_slice(), b"plain words", b"%PDF-1.7\nand no more", &png[..png.len() / 2]] {
        assert_eq!(harness.refusal(file, 1).await, Undrawable::Damaged);
        assert_eq!(
            reason(harness.pages.page(unreadable(file), 1, None).await),
            Undrawable::Damaged
        );
    }
}

#[tokio::test]
async fn a_pdf_without_pages_of_its_own_has_no_count() {
    let pages = Harness::new();
    let mut form = Pdf::new().page(SQUARE, Dictionary::new());
    form.catalog.set("NeedsRendering", true);
    assert_eq!(reason(pages.pages.count(source(&numbered(0))).await), Undrawable::NoPages);
    assert_eq!(reason(pages.pages.count(source(&form.finish())).await), Undrawable::Unsupported);
}

#[tokio::test]
async fn a_page_is_blank_only_if_nothing_is_on_it() {
    let mut pdf = Pdf::new();
    let garbled = pdf.add(dictionary! { "Filter" => "FlateDecode" }, vec![0xff; 200]);
    let image = |filter: &str| {
        dictionary! {
            "Width" => 8, "Height" => 8, "BitsPerComponent" => 8, "ColorSpace" => "DeviceGray",
            "Filter" => Object::Name(filter.into()),
        }
    };
    let lost_font = dictionary! { "Font" => dictionary! { "F" => Object::Reference((900, 0)) } };
    let file = pdf
        .page("", Dictionary::new())
        .page("", dictionary! { "Contents" => garbled })
        .page("", dictionary! { "Contents" => Object::Reference((900, 0)) })
        .page("/Gone Do", Dictionary::new())
        .page("BT /F 9 Tf (AB) Tj ET", dictionary! { "Resources" => lost_font })
        .scan(image("DCTDecode"), vec![7; 200])
        .scan(image("JPXDecode"), vec![7; 200])
        .finish();
    let harness = Harness::new();
    assert_eq!(dark_pixels(&harness.draw(&file, 1).await), 0);
    for number in 2..=5 {
        assert_eq!(harness.refusal(&file, number).await, Undrawable::Damaged, "page {number}");
    }
    for number in 6..=7 {
        assert_eq!(harness.refusal(&file, number).await, Undrawable::Unsupported, "page {number}");
    }
}

#[tokio::test]
async fn absurd_page_boxes_give_bounded_pictures() {
    let harness = Harness::new();
    for (across, down) in [(1e9, 1e9), (1e9, 2.0), (0.001, 0.001), (0.0, 0.0), (-50.0, 14_400.0)] {
        let file = Pdf::new().page(SQUARE, dictionary! { "MediaBox" => area(across, down) });
        let picture = harness.draw(&file.finish(), 1).await;
        assert!(picture.width().max(picture.height()) <= 16_000);
        assert!((1..6_100_000).contains(&(picture.width() * picture.height())));
    }
}

#[tokio::test]
async fn a_page_is_cropped_and_turned_as_it_asks() {
    let entries = dictionary! { "CropBox" => area(72.0, 36.0), "Rotate" => 90 };
    let file = Pdf::new().page("0 0 9 9 re f", entries).finish();
    let picture = Harness::new().draw(&file, 1).await;
    assert_eq!((picture.width(), picture.height()), (96, 192));
    assert_eq!(dark_pixels(&picture.crop_imm(0, 0, 24, 24)), 24 * 24);
}

#[tokio::test]
#[ignore = "needs qpdf"]
async fn only_a_password_for_opening_keeps_a_pdf_from_being_drawn() {
    let harness = Harness::new();
    let file = numbered(1);
    for cipher in [&["40"][..], &["128", "--use-aes=n"], &["128", "--use-aes=y"], &["256"]] {
        let encrypted = |password| {
            let start = ["--allow-weak-crypto", "--encrypt", password, "owner"];
            let arguments = [&start, cipher, &["--", "in.pdf", "out.pdf"]].concat();
            run("qpdf", &arguments, ("in.pdf", &file), "out.pdf")
        };
        assert_eq!(harness.draw(&encrypted(""), 1).await, harness.draw(&file, 1).await);
        assert_eq!(harness.refusal(&encrypted("user"), 1).await, Undrawable::NeedsPassword);
    }
}
