//! A watermark tiled over an image.

use crate::glyphs::{glyph, width};
use crate::raster::Raster;
use anyhow::Result;
use image::codecs::png::PngEncoder;
use image::codecs::webp::WebPEncoder;
use image::{ColorType, ImageFormat};
use std::io::Cursor;

const LINE_DOTS: usize = 18;
const GAP_DOTS: usize = 40;
const MARGIN_DOTS: usize = 2;
/// The signature and the `IHDR` chunk.
const PNG_HEADER_BYTES: usize = 33;

/// Of an animation, only the first frame is kept.
pub fn mark(input: &[u8], format: ImageFormat, lines: &[String]) -> Result<Vec<u8>> {
    let mut raster = Raster::decode(input, format)?;
    let size = raster.size;
    let colour = raster.colour;
    draw(&mut raster.samples, size, colour, lines);
    let mut out = Vec::new();
    match format {
        ImageFormat::Jpeg => raster.write_jpeg(&mut out)?,
        ImageFormat::WebP => raster.write(WebPEncoder::new_lossless(&mut out))?,
        ImageFormat::Png => {
            raster.write(PngEncoder::new(&mut out))?;
            out.splice(PNG_HEADER_BYTES..PNG_HEADER_BYTES, png_display_chunks(input));
        }
        _ => {
            let out = &mut Cursor::new(&mut out);
            let (across, down) = size;
            image::write_buffer_with_format(out, &raster.samples, across, down, colour, format)?;
        }
    }
    Ok(out)
}

/// The chunks, besides a profile, that say in which colours and how large a PNG is shown.
fn png_display_chunks(png: &[u8]) -> Vec<u8> {
    let mut rest = png.get(PNG_HEADER_BYTES..).unwrap_or_default();
    let mut kept = Vec::new();
    // A chunk is a length, a name, that many bytes and a checksum.
    while let Some(length) = rest.first_chunk().map(|bytes| u32::from_be_bytes(*bytes) as usize)
        && let Some((chunk, after)) = rest.split_at_checked(length.saturating_add(12))
    {
        if matches!(&chunk[4..8], b"gAMA" | b"cHRM" | b"sRGB" | b"cICP" | b"pHYs") {
            kept.extend(chunk);
        }
        rest = after;
    }
    kept
}

/// The lines, broken where they would pass `most` dots.
fn wrapped(lines: &[String], most: usize) -> Vec<String> {
    let mut pieces = Vec::new();
    for line in lines {
        let mut piece = String::new();
        for character in line.chars() {
            if !piece.is_empty() && width(&piece) + glyph(character).get_width() > most {
                pieces.push(std::mem::take(&mut piece));
            }
            piece.push(character);
        }
        pieces.push(piece);
    }
    pieces
}

/// The lines as dots, with the gap that separates one tile from the next.
fn tile(lines: &[String]) -> Vec<Vec<bool>> {
    let across = lines.iter().map(|line| width(line)).max().unwrap_or(0) + GAP_DOTS;
    let mut dots = vec![vec![false; across]; lines.len() * LINE_DOTS + GAP_DOTS];
    for (line, rows) in lines.iter().zip(dots[MARGIN_DOTS..].chunks_mut(LINE_DOTS)) {
        for (y, row) in rows.iter_mut().take(16).enumerate() {
            let inked = line
                .chars()
                .map(glyph)
                .flat_map(|glyph| (0..glyph.get_width()).map(move |x| glyph.get_pixel(x, y)));
            row[MARGIN_DOTS..].iter_mut().zip(inked).for_each(|(dot, inked)| *dot = inked);
        }
    }
    dots
}

/// The first tile is whole wherever the picture has room for it, however narrow or low it is.
fn draw(samples: &mut [u8], size: (u32, u32), colour: ColorType, lines: &[String]) {
    let columns = size.0 as usize;
    let rows = size.1 as usize;
    let dots = tile(&wrapped(lines, columns.saturating_sub(MARGIN_DOTS)));
    let (across, down) = (dots[0].len(), dots.len());
    let scale = (columns / (2 * across)).min(rows / down).max(1);
    let inked = |x: usize, y: usize| dots[y % down][(x + y / down * (across / 3)) % across];
    let channels = usize::from(colour.channel_count());
    let colours = channels - usize::from(colour.has_alpha());
    for (y, band) in samples.chunks_mut(columns * channels * scale).enumerate() {
        for x in 0..columns.div_ceil(scale) {
            // Dark with a light shadow shows on any ground.
            let ink: u8 = match (inked(x, y), x > 0 && y > 0 && inked(x - 1, y - 1)) {
                (true, _) => 0,
                (_, true) => 255,
                _ => continue,
            };
            let dot = x * scale * channels..columns.min((x + 1) * scale) * channels;
            for row in band.chunks_mut(columns * channels) {
                for pixel in row[dot.clone()].chunks_mut(channels) {
                    let (colours, alpha) = pixel.split_at_mut(colours);
                    colours.iter_mut().for_each(|sample| *sample = sample.midpoint(ink));
                    alpha.iter_mut().for_each(|alpha| *alpha = (*alpha).max(160));
                }
            }
        }
    }
}
