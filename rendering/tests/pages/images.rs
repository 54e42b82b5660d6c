//! An image is one page, of which only the pixels leave.

use crate::files::encoded;
use crate::harness::{Harness, bytes, decoded, source};
use image::codecs::png::PngEncoder;
use image::{
    ExtendedColorType, GrayImage, ImageEncoder, ImageFormat, Luma, Rgb, RgbImage, Rgba, RgbaImage,
};
use shareledger_rendering::Undrawable;

const SECRET: &[u8] = b"taken at home";

#[tokio::test]
async fn every_format_is_one_page_without_the_bytes_that_it_came_with() {
    use ImageFormat::{Bmp, Gif, Jpeg, Png, WebP};
    let harness = Harness::new();
    for format in [Png, Jpeg, Gif, WebP, Bmp] {
        let file = encoded(RgbImage::from_pixel(20, 10, Rgb([200, 0, 0])), format);
        let file = [&file, SECRET].concat();
        assert_eq!(harness.pages.count(source(&file)).await.unwrap(), 1);
        let page = bytes(harness.pages.page(source(&file), 1, None).await.unwrap());
        assert!(!page.windows(SECRET.len()).any(|it| it == SECRET));
        let page = image::load_from_memory(&page).unwrap().to_rgb8();
        assert_eq!(page.dimensions(), (20, 10));
        assert!(page[(5, 5)][0].abs_diff(200) < 4 && page[(5, 5)][1] < 4, "{format:?}");
    }
}

#[tokio::test]
async fn a_photo_is_turned_upright_and_loses_its_metadata() {
    let left_is_black = GrayImage::from_fn(64, 32, |x, _| Luma([if x < 32 { 0 } else { 255 }]));
    // One entry: the orientation is 6, a quarter turn clockwise.
    let exif = [b"Exif\0\0MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0\x06\0\0\0\0\0\0", SECRET];
    let mut file = Vec::new();
    let mut encoder = jpeg_encoder::Encoder::new(&mut file, 90);
    encoder.add_app_segment(1, exif.concat()).unwrap();
    encoder.encode(&left_is_black, 64, 32, jpeg_encoder::ColorType::Luma).unwrap();

    let page = bytes(Harness::new().pages.page(source(&file), 1, None).await.unwrap());
    assert!(!page.windows(SECRET.len()).any(|it| it == SECRET));
    let page = image::load_from_memory(&page).unwrap().to_luma8();
    assert_eq!(page.dimensions(), (32, 64));
    assert!(page[(16, 8)][0] < 16 && page[(16, 56)][0] > 240);
}

#[tokio::test]
async fn a_colour_profile_is_applied_and_left_out() {
    let mut file = Vec::new();
    let mut encoder = PngEncoder::new(&mut file);
    encoder.set_icc_profile(moxcms::ColorProfile::new_display_p3().encode().unwrap()).unwrap();
    encoder.write_image(&[200, 100, 100], 1, 1, ExtendedColorType::Rgb8).unwrap();
    let page = bytes(Harness::new().pages.page(source(&file), 1, None).await.unwrap());
    assert!(!page.windows(4).any(|it| it == b"iCCP"));
    let [red, green, _] = image::load_from_memory(&page).unwrap().to_rgb8()[(0, 0)].0;
    assert!(red > 210 && green < 97, "{red} {green}");
}

#[tokio::test]
async fn what_is_transparent_is_white() {
    let image = RgbaImage::from_fn(3, 1, |x, _| Rgba([0, 0, 0, [0, 128, 255][x as usize]]));
    let page = Harness::new().draw(&encoded(image, ImageFormat::Png), 1).await;
    assert_eq!(page.as_bytes(), [255, 127, 0]);
}

#[tokio::test]
async fn a_large_photo_is_scaled_down_to_a_jpeg_that_takes_a_mark() {
    let grain =
        GrayImage::from_fn(4000, 2000, |x, y| Luma([((x * x + y * y * 7) % 61 + 90) as u8]));
    let harness = Harness::new();
    let file = encoded(grain, ImageFormat::Bmp);
    let page = harness.pages.page(source(&file), 1, Some(&["Alice".into()])).await.unwrap();
    assert_eq!(page.media_type, "image/jpeg");
    let page = decoded(page);
    assert_eq!((page.width(), page.height()), (3464, 1732));
}

#[tokio::test]
async fn an_image_that_claims_too_many_pixels_is_refused() {
    let mut file = encoded(RgbImage::new(1, 1), ImageFormat::Bmp);
    file[18..26].copy_from_slice([60_000_u32.to_le_bytes(); 2].as_flattened());
    assert_eq!(Harness::new().refusal(&file, 1).await, Undrawable::TooLarge);
}
