//! An organisation's colour, made dark or light enough to read.

use crate::queries::people::brand::color_text;

const DEFAULT: [u8; 3] = [0x1d, 0x5b, 0xb8];
/// A little over WCAG's 4.5.
const LEAST_CONTRAST: f64 = 4.6;
/// The grounds that are nearest to the accent's own lightness, in each scheme.
const LIGHT_GROUND: [u8; 3] = [0xe2, 0xe4, 0xe8];
const DARK_GROUND: [u8; 3] = [0x3a, 0x40, 0x4a];

pub struct Palette {
    pub on_light: String,
    pub on_dark: String,
}

fn luminance(color: [u8; 3]) -> f64 {
    let linear = |part: u8| match f64::from(part) / 255.0 {
        low @ ..=0.04045 => low / 12.92,
        high => ((high + 0.055) / 1.055).powf(2.4),
    };
    0.2126 * linear(color[0]) + 0.7152 * linear(color[1]) + 0.0722 * linear(color[2])
}

fn contrast(one: [u8; 3], other: [u8; 3]) -> f64 {
    let ratio = (luminance(one) + 0.05) / (luminance(other) + 0.05);
    ratio.max(1.0 / ratio)
}

/// Mixes in as little of `end` as makes it stand out.
fn readable(color: [u8; 3], ground: [u8; 3], end: u8) -> [u8; 3] {
    let mixed = |share: u16| {
        color.map(|it| ((u16::from(it) * (100 - share) + u16::from(end) * share) / 100) as u8)
    };
    (0..=100).map(mixed).find(|it| contrast(*it, ground) >= LEAST_CONTRAST).unwrap_or([end; 3])
}

impl Palette {
    pub fn of(color: Option<[u8; 3]>) -> Self {
        let color = color.unwrap_or(DEFAULT);
        Self {
            on_light: color_text(readable(color, LIGHT_GROUND, 0)),
            on_dark: color_text(readable(color, DARK_GROUND, 255)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Palette;

    #[test]
    fn a_colour_changes_only_where_it_could_not_be_read() {
        let yellow = Palette::of(Some([255, 230, 0]));
        let navy = Palette::of(Some([0, 0, 90]));
        assert_eq!([yellow.on_dark, navy.on_light], ["#ffe600", "#00005a"]);
        assert!(yellow.on_light.as_str() < "#80" && navy.on_dark.as_str() > "#90");
    }
}
