//! The mark's characters as a small Type 3 font, so that it is real text and needs no font file.

use super::{add_stream, numbers};
use crate::glyphs::glyph;
use anyhow::Result;
use lopdf::{Dictionary, Document, Object, ObjectId, dictionary};
use std::fmt::Write;

/// Code `n` is `alphabet[n - 1]`. Glyphs are drawn at 1,000 units to the em, which readers assume.
pub fn add_font(document: &mut Document, alphabet: &[char]) -> Result<ObjectId> {
    const DOT: f64 = 62.5;
    let mut procedures = Dictionary::new();
    let mut names = vec![Object::Integer(1)];
    let mut widths = Vec::new();
    let mut mappings = String::new();
    for (code, character) in (1..).zip(alphabet) {
        let glyph = glyph(*character);
        let name = format!("g{code}");
        let advance = glyph.get_width() as f64 * DOT;
        let mut outline = format!("{advance} 0 0 -125 {advance} 875 d1\n");
        let dots = (0..16)
            .flat_map(|y| (0..glyph.get_width()).map(move |x| (x, y)))
            .filter(|(x, y)| glyph.get_pixel(*x, *y));
        for (x, y) in dots {
            writeln!(outline, "{} {} {DOT} {DOT} re", x as f64 * DOT, (13.0 - y as f64) * DOT)?;
        }
        procedures.set(name.clone(), add_stream(document, Dictionary::new(), outline + "f"));
        names.push(Object::Name(name.into()));
        widths.push(Object::Real(advance));
        let units: String =
            character.encode_utf16(&mut [0; 2]).iter().map(|unit| format!("{unit:04X}")).collect();
        writeln!(mappings, "1 beginbfchar <{code:02X}> <{units}> endbfchar")?;
    }
    let to_unicode = format!(
        "/CIDInit /ProcSet findresource begin 12 dict begin begincmap /CMapName /Mark def /CMapType 2 def\n\
         1 begincodespacerange <00> <FF> endcodespacerange\n{mappings}endcmap CMapName currentdict /CMap defineresource pop end end"
    );
    let to_unicode = add_stream(document, Dictionary::new(), to_unicode);
    Ok(document.add_object(dictionary! {
        "Type" => "Font", "Subtype" => "Type3", "FontBBox" => numbers([0.0, -125.0, 1000.0, 875.0]),
        "FontMatrix" => numbers([0.001, 0.0, 0.0, 0.001, 0.0, 0.0]), "CharProcs" => procedures,
        "Encoding" => dictionary! { "Type" => "Encoding", "Differences" => names },
        "FirstChar" => 1, "LastChar" => alphabet.len() as i64, "Widths" => widths, "ToUnicode" => to_unicode,
    }))
}
