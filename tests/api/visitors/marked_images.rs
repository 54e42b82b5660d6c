//! A marked image looks like the original and shows its mark.

use super::watermarks::marked;
use crate::support::{World, holds};
use image::codecs::jpeg::JpegEncoder;
use image::codecs::png::PngEncoder;
use image::codecs::webp::WebPEncoder;
use image::{
    DynamicImage, GrayImage, ImageDecoder, ImageEncoder, ImageFormat, ImageReader, RgbImage,
};
use std::io::Cursor;

fn decoder(bytes: &[u8]) -> impl ImageDecoder {
    ImageReader::new(Cursor::new(bytes)).with_guessed_format().unwrap().into_decoder().unwrap()
}

fn saved(image: impl Into<DynamicImage>, format: ImageFormat) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    image.into().write_to(&mut bytes, format).unwrap();
    bytes.into_inner()
}

fn copy_of(world: &World, name: &str, bytes: &[u8]) -> Vec<u8> {
    let answer = marked(world, name, bytes);
    assert_eq!(answer.status, 200, "{name}");
    answer.body
}

/// Only its header, which names the colour space.
fn profile(space: &str) -> Vec<u8> {
    format!("{:16}{space:112}", "").into()
}

#[test]
fn a_phone_photo_of_fifty_million_pixels_is_marked() {
    let mut photo = Vec::new();
    let white = vec![255; 8160 * 6144];
    let encoder = jpeg_encoder::Encoder::new(&mut photo, 80);
    encoder.encode(&white, 8160, 6144, jpeg_encoder::ColorType::Luma).unwrap();
    let copy = image::load_from_memory(&copy_of(&World::new(), "a.jpg", &photo)).unwrap();
    assert_eq!((copy.width(), copy.height()), (8160, 6144));
    assert!(copy.as_bytes().iter().step_by(101).filter(|grey| **grey < 160).count() > 10_000);
}

#[test]
fn a_photo_is_turned_as_its_camera_says_and_keeps_its_colour_profile() {
    fn write(mut encoder: impl ImageEncoder) {
        // One entry: Orientation is 6, a quarter turn clockwise.
        let exif = b"MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0\x06\0\0\0\0\0\0";
        encoder.set_exif_metadata(exif.into()).unwrap();
        encoder.set_icc_profile(profile("RGB ")).unwrap();
        let red_on_the_left = |x, _| if x < 200 { [255, 0, 0] } else { [0, 0, 255] }.into();
        RgbImage::from_fn(400, 300, red_on_the_left).write_with_encoder(encoder).unwrap();
    }
    let world = World::new();
    let [mut jpeg, mut png, mut webp] = [const { Vec::new() }; 3];
    write(JpegEncoder::new(&mut jpeg));
    write(PngEncoder::new(&mut png));
    write(WebPEncoder::new_lossless(&mut webp));
    for (name, photo) in [("a.jpg", jpeg), ("a.png", png), ("a.webp", webp)] {
        let copy = copy_of(&world, name, &photo);
        assert_eq!(decoder(&copy).icc_profile().unwrap(), Some(profile("RGB ")), "{name}");
        assert_eq!(decoder(&copy).exif_metadata().unwrap(), None, "{name}");
        let shown = image::load_from_memory(&copy).unwrap().into_rgb8();
        assert_eq!(shown.dimensions(), (300, 400));
        assert!(shown[(299, 0)][0] > 120 && shown[(299, 399)][2] > 120, "{name}");
    }
}

#[test]
fn a_profile_is_kept_only_with_the_colours_that_it_describes() {
    let world = World::new();
    for (colour, channels, space, is_kept) in [
        (jpeg_encoder::ColorType::Luma, 1, "GRAY", true),
        (jpeg_encoder::ColorType::Cmyk, 4, "CMYK", false),
    ] {
        let mut scan = Vec::new();
        let mut encoder = jpeg_encoder::Encoder::new(&mut scan, 90);
        encoder.add_icc_profile(&profile(space)).unwrap();
        encoder.encode(&vec![20; 300 * 200 * channels], 300, 200, colour).unwrap();
        let kept = decoder(&copy_of(&world, "a.jpg", &scan)).icc_profile().unwrap();
        assert_eq!(kept, is_kept.then(|| profile(space)));
    }
}

#[test]
fn a_png_keeps_its_gamma() {
    let gamma = b"\0\0\0\x04gAMA\0\0\xb1\x8f\x0b\xfc\x61\x05";
    let mut png = saved(GrayImage::new(300, 200), ImageFormat::Png);
    png.splice(33..33, *gamma);
    let copy = copy_of(&World::new(), "a.png", &png);
    assert!(holds(&copy, gamma) && image::load_from_memory(&copy).is_ok());
}

#[test]
fn the_whole_mark_shows_on_a_narrow_or_low_picture_and_in_every_format() {
    let dots = |(across, down), format: ImageFormat| {
        let white = saved(RgbImage::from_pixel(across, down, [255; 3].into()), format);
        let copy = copy_of(&World::new(), &format!("a.{}", format.extensions_str()[0]), &white);
        assert_eq!(image::guess_format(&copy).unwrap(), format);
        image::load_from_memory(&copy).unwrap().into_luma8().iter().filter(|it| **it < 190).count()
    };
    // Each of these has room for the mark once.
    let whole = dots((200, 60), ImageFormat::Png);
    assert!(whole > 300);
    assert_eq!(dots((100, 100), ImageFormat::Png), whole);
    for format in [ImageFormat::Gif, ImageFormat::Bmp, ImageFormat::WebP, ImageFormat::Jpeg] {
        assert_eq!(dots((200, 60), format), whole, "{format:?}");
    }
    let strip = saved(GrayImage::from_pixel(4000, 60, [255].into()), ImageFormat::Png);
    let strip = image::load_from_memory(&copy_of(&World::new(), "a.png", &strip)).unwrap();
    assert_eq!(
        strip.crop_imm(0, 0, 200, 60).as_bytes().iter().filter(|it| **it < 190).count(),
        whole
    );
}
