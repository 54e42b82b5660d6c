//! A watermark tiled over an image.

use super::watermark::{glyph, width};
use anyhow::{Result, ensure};
use image::{DynamicImage, ImageDecoder, ImageFormat, ImageReader, RgbaImage};
use std::io::Cursor;

const MAX_PIXELS: u64 = 50_000_000;
const LINE_DOTS: usize = 18;
const GAP_DOTS: usize = 40;

/// Of an animation, only the first frame is kept.
pub fn mark(input: &[u8], format: ImageFormat, lines: &[String]) -> Result<Vec<u8>> {
    let mut decoder = ImageReader::with_format(Cursor::new(input), format).into_decoder()?;
    let ((across, down), orientation) = (decoder.dimensions(), decoder.orientation()?);
    ensure!(u64::from(across) * u64::from(down) <= MAX_PIXELS, "the image has too many pixels");
    let mut image = DynamicImage::from_decoder(decoder)?;
    image.apply_orientation(orientation);
    let mut canvas = image.into_rgba8();
    draw(&mut canvas, lines);

    let (marked, mut out) = (DynamicImage::from(canvas), Cursor::new(Vec::new()));
    match format {
        ImageFormat::Jpeg => marked
            .into_rgb8()
            .write_with_encoder(image::codecs::jpeg::JpegEncoder::new_with_quality(&mut out, 90))?,
        _ => marked.write_to(&mut out, format)?,
    }
    Ok(out.into_inner())
}

/// The lines as dots, with the gap that separates one tile from the next.
fn tile(lines: &[String]) -> Vec<Vec<bool>> {
    let across = lines.iter().map(|line| width(line)).max().unwrap_or(0) + GAP_DOTS;
    let mut dots = vec![vec![false; across]; lines.len() * LINE_DOTS + GAP_DOTS];
    for (line, rows) in lines.iter().zip(dots[2..].chunks_mut(LINE_DOTS)) {
        for (y, row) in rows.iter_mut().take(16).enumerate() {
            let inked = line
                .chars()
                .map(glyph)
                .flat_map(|glyph| (0..glyph.get_width()).map(move |x| glyph.get_pixel(x, y)));
            row[2..].iter_mut().zip(inked).for_each(|(dot, inked)| *dot = inked);
        }
    }
    dots
}

fn draw(canvas: &mut RgbaImage, lines: &[String]) {
    let dots = tile(lines);
    let (across, down) = (dots[0].len(), dots.len());
    let scale = (canvas.width() as usize / (2 * across)).max(1);
    let inked = |x: usize, y: usize| dots[y % down][(x + y / down * (across / 3)) % across];
    for (x, y, pixel) in canvas.enumerate_pixels_mut() {
        let (x, y) = (x as usize / scale, y as usize / scale);
        // Dark with a light shadow shows on any ground.
        let ink: u16 = match (inked(x, y), x > 0 && y > 0 && inked(x - 1, y - 1)) {
            (true, _) => 0,
            (_, true) => 255,
            _ => continue,
        };
        pixel.0[..3]
            .iter_mut()
            .for_each(|channel| *channel = ((u16::from(*channel) + ink) / 2) as u8);
        pixel.0[3] = pixel.0[3].max(160);
    }
}
