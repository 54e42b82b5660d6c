//! An image as upright 8-bit samples, and its decoding and encoding.

use anyhow::{Context, Result};
use image::error::{LimitError, LimitErrorKind};
use image::{
    ColorType, DynamicImage, ImageDecoder, ImageEncoder, ImageError, ImageFormat, ImageReader,
    ImageResult,
};
use jpeg_encoder::SamplingFactor;
use std::io::Cursor;

/// The largest photos that phones take have 200 million.
const MAX_PIXELS: u64 = 210_000_000;
/// Above this a picture is a photo, whose colours are kept at half the resolution as cameras do.
const MOST_PIXELS_IN_FULL_COLOUR: u64 = 10_000_000;
const JPEG_QUALITY: u8 = 90;

pub struct Raster {
    pub samples: Vec<u8>,
    pub size: (u32, u32),
    pub colour: ColorType,
    pub profile: Option<Vec<u8>>,
}

impl Raster {
    /// Of an animation, only the first frame is kept.
    pub fn decode(input: &[u8], format: ImageFormat) -> ImageResult<Self> {
        let mut decoder = open(input, format)?;
        // Viewers show a picture whose metadata is damaged.
        let orientation = decoder.orientation().ok();
        let profile = decoder.icc_profile().ok().flatten();
        let image = DynamicImage::from_decoder(decoder)?;
        let mut image: DynamicImage = match (image.color().has_color(), image.color().has_alpha()) {
            (false, false) => image.into_luma8().into(),
            (false, true) => image.into_luma_alpha8().into(),
            (true, false) => image.into_rgb8().into(),
            (true, true) => image.into_rgba8().into(),
        };
        if let Some(orientation) = orientation {
            image.apply_orientation(orientation);
        }
        let size = (image.width(), image.height());
        let colour = image.color();
        // CMYK has been decoded to RGB, which its profile does not describe.
        let space: &[u8] = if colour.has_color() { b"RGB " } else { b"GRAY" };
        let profile = profile.filter(|profile| profile.get(16..20) == Some(space));
        Ok(Self { samples: image.into_bytes(), size, colour, profile })
    }

    pub fn new(samples: Vec<u8>, size: (u32, u32), colour: ColorType) -> Self {
        Self { samples, size, colour, profile: None }
    }

    pub fn write(&self, mut encoder: impl ImageEncoder) -> Result<()> {
        if let Some(profile) = self.profile.clone() {
            encoder.set_icc_profile(profile)?;
        }
        Ok(encoder.write_image(&self.samples, self.size.0, self.size.1, self.colour.into())?)
    }

    /// The encoder of the `image` crate is too slow for a large photo.
    pub fn write_jpeg(&self, out: &mut Vec<u8>) -> Result<()> {
        let mut encoder = jpeg_encoder::Encoder::new(out, JPEG_QUALITY);
        if u64::from(self.size.0) * u64::from(self.size.1) > MOST_PIXELS_IN_FULL_COLOUR {
            encoder.set_sampling_factor(SamplingFactor::R_4_2_0);
        }
        if let Some(profile) = &self.profile {
            encoder.add_icc_profile(profile)?;
        }
        let colour = match self.colour {
            ColorType::L8 => Some(jpeg_encoder::ColorType::Luma),
            ColorType::Rgb8 => Some(jpeg_encoder::ColorType::Rgb),
            _ => None,
        };
        let (across, down) = (self.size.0.try_into()?, self.size.1.try_into()?);
        Ok(encoder.encode(&self.samples, across, down, colour.context("a JPEG has no alpha")?)?)
    }
}

/// Reads the header, and refuses an image that has no pixels or too many.
pub fn open(input: &[u8], format: ImageFormat) -> ImageResult<impl ImageDecoder> {
    let decoder = ImageReader::with_format(Cursor::new(input), format).into_decoder()?;
    let (across, down) = decoder.dimensions();
    if !(1..=MAX_PIXELS).contains(&(u64::from(across) * u64::from(down))) {
        return Err(ImageError::Limits(LimitError::from_kind(LimitErrorKind::DimensionError)));
    }
    Ok(decoder)
}
