//! The format of a page's picture: PNG, which keeps text sharp, unless JPEG saves on a large one.

use crate::raster::Raster;
use anyhow::Result;
use image::ColorType;
use image::codecs::png::PngEncoder;

/// A PNG that is this small is not worth the time of trying JPEG.
const LEAST_PIXELS_PER_PNG_BYTE: usize = 3;

pub fn encode(raster: Raster) -> Result<Vec<u8>> {
    let raster = grey_if_colourless(raster);
    let mut png = Vec::new();
    let mut jpeg = Vec::new();
    raster.write(PngEncoder::new(&mut png))?;
    if png.len() * LEAST_PIXELS_PER_PNG_BYTE <= raster.size.0 as usize * raster.size.1 as usize {
        return Ok(png);
    }
    raster.write_jpeg(&mut jpeg)?;
    Ok(if jpeg.len() < png.len() { jpeg } else { png })
}

fn grey_if_colourless(raster: Raster) -> Raster {
    let pixels = raster.samples.as_chunks().0;
    let is_grey = |[red, green, blue]: &[u8; 3]| red == green && green == blue;
    if raster.colour != ColorType::Rgb8 || !pixels.iter().all(is_grey) {
        return raster;
    }
    Raster::new(pixels.iter().map(|[grey, ..]| *grey).collect(), raster.size, ColorType::L8)
}
