//! Plain text as pages of 80 columns, shaped like A4.

use crate::Undrawable;
use crate::glyphs::{glyph, width};
use crate::raster::Raster;
use image::ColorType;
use unicode_normalization::UnicodeNormalization;

const COLUMN_DOTS: usize = 8;
const TAB_DOTS: usize = 8 * COLUMN_DOTS;
const TEXT_DOTS: usize = 80 * COLUMN_DOTS;
const LINE_DOTS: usize = 18;
const GLYPH_DOTS: usize = 16;
const MARGIN_DOTS: usize = 56;
const LINES_PER_PAGE: usize = 53;
const PIXELS_PER_DOT: usize = 2;

pub struct Text {
    /// Broken to fit the page, with spaces for tabs.
    lines: Vec<String>,
}

impl Text {
    pub fn new(input: &[u8]) -> Result<Self, Undrawable> {
        let text = String::from_utf8_lossy(input).replace("\r\n", "\n");
        let mut lines = Vec::new();
        // These scripts need reordering and joining, without which they would read as something else.
        if text.contains(|c| matches!(c, '\u{590}'..='\u{8ff}' | '\u{fb1d}'..='\u{fdff}' | '\u{fe70}'..='\u{fefc}')) {
            return Err(Undrawable::Unsupported);
        }
        for line in text.split_terminator(['\n', '\r', '\x0c', '\u{85}', '\u{2028}', '\u{2029}']) {
            wrap(&printable(line), &mut lines);
        }
        Ok(Self { lines })
    }

    pub fn count(&self) -> usize {
        self.lines.len().div_ceil(LINES_PER_PAGE).max(1)
    }

    pub fn draw(&self, index: usize) -> Raster {
        let [across, down] = [TEXT_DOTS, LINES_PER_PAGE * LINE_DOTS]
            .map(|dots| (dots + 2 * MARGIN_DOTS) * PIXELS_PER_DOT);
        let mut samples = vec![255; across * down];
        let mut ink = |x: usize, y: usize| {
            for row in y * PIXELS_PER_DOT..(y + 1) * PIXELS_PER_DOT {
                samples[row * across + x * PIXELS_PER_DOT..][..PIXELS_PER_DOT].fill(0);
            }
        };
        let lines = self.lines.iter().skip(index * LINES_PER_PAGE).take(LINES_PER_PAGE);
        for (line, top) in lines.zip((MARGIN_DOTS..).step_by(LINE_DOTS)) {
            let mut left = MARGIN_DOTS;
            for glyph in line.chars().map(glyph) {
                let dots =
                    (0..GLYPH_DOTS).flat_map(|y| (0..glyph.get_width()).map(move |x| (x, y)));
                dots.filter(|(x, y)| glyph.get_pixel(*x, *y))
                    .for_each(|(x, y)| ink(left + x, top + y));
                left += glyph.get_width();
            }
        }
        Raster::new(samples, (across as u32, down as u32), ColorType::L8)
    }
}

/// Composed, and without a terminal's colour codes or characters that take no room.
fn printable(line: &str) -> String {
    let mut characters = line.nfc();
    let mut kept = String::new();
    while let Some(character) = characters.next() {
        match character {
            '\x1b' => _ = characters.find(char::is_ascii_alphabetic),
            '\u{ad}'
            | '\u{200b}'..='\u{200f}'
            | '\u{2060}'
            | '\u{fe00}'..='\u{fe0f}'
            | '\u{feff}' => {}
            '\t' => kept.push(character),
            _ if character.is_control() || unifont::get_glyph(character).is_none() => {
                kept += &format!("[U+{:04X}]", u32::from(character));
            }
            _ => kept.push(character),
        }
    }
    kept
}

/// Breaks after a space where there is one, and else within the word.
fn wrap(line: &str, lines: &mut Vec<String>) {
    let mut piece = String::new();
    let mut dots = 0;
    for character in line.chars() {
        let (character, times) = match character {
            '\t' => (' ', (TAB_DOTS - dots % TAB_DOTS) / COLUMN_DOTS),
            _ => (character, 1),
        };
        for _ in 0..times {
            let advance = glyph(character).get_width();
            while dots + advance > TEXT_DOTS {
                let rest = piece.split_off(piece.rfind(' ').map_or(piece.len(), |at| at + 1));
                dots = width(&rest);
                lines.push(std::mem::replace(&mut piece, rest));
            }
            piece.push(character);
            dots += advance;
        }
    }
    lines.push(piece);
}

#[cfg(test)]
mod tests {
    use super::Text;

    #[test]
    fn lines_break_between_words_and_lose_nothing() {
        let a = "a".repeat(50);
        let b = "b".repeat(50);
        let wide = "한".repeat(40);
        let text = Text::new(format!("\u{feff}{a} {b}\r\n\nx\ty\n{wide}글").as_bytes()).unwrap();
        assert_eq!(text.lines, [&format!("{a} "), &b, "", "x       y", &wide, "글"]);
    }

    #[test]
    fn text_is_drawn_as_it_reads_or_not_at_all() {
        let text = Text::new(
            "\u{1112}\u{1161}\u{11ab} e\u{301}\r\x1b[31mre\u{200b}d\x1b[0m\r👍".as_bytes(),
        );
        assert_eq!(text.unwrap().lines, ["한 é", "red", "[U+1F44D]"]);
        assert!(Text::new("שלום".as_bytes()).is_err());
    }
}
