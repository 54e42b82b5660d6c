//! An image as one page. Only its pixels are carried over.

use super::size::bounded;
use crate::error::Undrawable;
use crate::raster::{self, Raster};
use image::{ColorType, ImageError, ImageFormat};
use moxcms::{ColorProfile, Layout, TransformOptions};
use pic_scale::{ImageSize, ImageStore, ImageStoreMut, PicScaleError, ResamplingFunction, Scaler};

pub fn check(input: &[u8], format: ImageFormat) -> Result<(), Undrawable> {
    raster::open(input, format).map(drop).map_err(reason)
}

pub fn draw(input: &[u8], format: ImageFormat) -> Result<Raster, Undrawable> {
    let Raster { samples, size, colour, profile } =
        Raster::decode(input, format).map_err(reason)?;
    let (across, down) = bounded(size.0.into(), size.1.into());
    let mut rgb = on_white(samples, colour);
    let wanted = (across.into(), down.into());
    if wanted != size {
        rgb = scaled(&rgb, size, wanted).map_err(|_| Undrawable::TooLarge)?;
    }
    // The profile names the camera or the screen, so it is applied and not passed on.
    let converted = profile.filter(|_| colour.has_color()).and_then(|it| in_srgb(&rgb, &it));
    Ok(Raster::new(converted.unwrap_or(rgb), wanted, ColorType::Rgb8))
}

fn reason(error: ImageError) -> Undrawable {
    match error {
        ImageError::Limits(_) => Undrawable::TooLarge,
        ImageError::Unsupported(_) => Undrawable::Unsupported,
        _ => Undrawable::Damaged,
    }
}

fn on_white(samples: Vec<u8>, colour: ColorType) -> Vec<u8> {
    let blend = |sample: u8, alpha: u8| {
        255 - ((u16::from(255 - sample) * u16::from(alpha) + 127) / 255) as u8
    };
    let grey = |[grey, alpha]: &[u8; 2]| [blend(*grey, *alpha); 3];
    let coloured = |[rgb @ .., alpha]: &[u8; 4]| rgb.map(|sample| blend(sample, *alpha));
    match (colour.has_color(), colour.has_alpha()) {
        (false, false) => samples.iter().flat_map(|grey| [*grey; 3]).collect(),
        (false, true) => samples.as_chunks().0.iter().flat_map(grey).collect(),
        (true, false) => samples,
        (true, true) => samples.as_chunks().0.iter().flat_map(coloured).collect(),
    }
}

fn scaled(rgb: &[u8], from: (u32, u32), to: (u32, u32)) -> Result<Vec<u8>, PicScaleError> {
    let [from, to] =
        [from, to].map(|(across, down)| ImageSize::new(across as usize, down as usize));
    let mut smaller = vec![0; to.width * to.height * 3];
    Scaler::new(ResamplingFunction::CatmullRom).plan_rgb_resampling(from, to)?.resample(
        &ImageStore::<u8, 3>::from_slice(rgb, from.width, from.height)?,
        &mut ImageStoreMut::<u8, 3>::from_slice(&mut smaller, to.width, to.height)?,
    )?;
    Ok(smaller)
}

/// `None` for a damaged profile, which viewers ignore.
fn in_srgb(rgb: &[u8], profile: &[u8]) -> Option<Vec<u8>> {
    let own = ColorProfile::new_from_slice(profile).ok()?;
    let srgb = ColorProfile::new_srgb();
    let options = TransformOptions::default();
    let transform = own.create_transform_8bit(Layout::Rgb, &srgb, Layout::Rgb, options).ok()?;
    let mut converted = vec![0; rgb.len()];
    transform.transform(rgb, &mut converted).ok().map(|()| converted)
}
