//! A watermark on every page of a PDF, as real text in a small Type 3 font.

use super::watermark::{glyph, width};
use anyhow::{Context, Result, ensure};
use lopdf::{Dictionary, Document, Object, ObjectId, Stream, dictionary};
use std::fmt::Write;

const MAX_PAGES: usize = 2000;
/// A font of this kind has one byte for a code.
const MAX_CHARACTERS: usize = 255;
const MAX_TREE_DEPTH: usize = 64;
const STAMP: &str = "ShareledgerMark";

pub fn mark(input: &[u8], lines: &[String]) -> Result<Vec<u8>> {
    let mut document = Document::load_mem(input)?;
    ensure!(!document.is_encrypted() && !document.was_encrypted(), "the PDF is encrypted");

    ensure!(
        !document.objects.values().any(attaches_a_file),
        "the PDF has attachments, which would stay bare"
    );
    let pages = document.get_pages();
    ensure!((1..=MAX_PAGES).contains(&pages.len()), "the PDF has no pages, or too many");
    let declared = document
        .catalog()?
        .get_deref(b"Pages", &document)?
        .as_dict()?
        .get_deref(b"Count", &document)?
        .as_i64()?;
    ensure!(
        usize::try_from(declared) == Ok(pages.len()),
        "some pages could not be found, and would stay bare"
    );

    let mut alphabet: Vec<char> = lines.iter().flat_map(|line| line.chars()).collect();
    alphabet.sort_unstable();
    alphabet.dedup();
    ensure!(alphabet.len() <= MAX_CHARACTERS, "the watermark has too many different characters");
    let font = add_font(&mut document, &alphabet)?;
    for page in pages.into_values() {
        stamp(&mut document, page, font, |area| drawing(area, lines, &alphabet))?;
    }
    // Earlier revisions of the pages would be bare.
    document.prune_objects();
    let mut out = Vec::new();
    document.save_to(&mut out)?;
    Ok(out)
}

fn attaches_a_file(object: &Object) -> bool {
    match object {
        Object::Dictionary(entries) => {
            entries.has(b"EF") || entries.iter().any(|(_, it)| attaches_a_file(it))
        }
        Object::Stream(stream) => stream.dict.has_type(b"EmbeddedFile"),
        Object::Array(items) => items.iter().any(attaches_a_file),
        _ => false,
    }
}

fn add_stream(
    document: &mut Document,
    entries: Dictionary,
    content: impl Into<Vec<u8>>,
) -> ObjectId {
    document.add_object(Stream::new(entries, content.into()))
}

fn numbers<const N: usize>(values: [f64; N]) -> Vec<Object> {
    values.map(Object::Real).into()
}

/// Code `n` is `alphabet[n - 1]`. Glyphs are drawn at 1,000 units to the em, which readers assume.
fn add_font(document: &mut Document, alphabet: &[char]) -> Result<ObjectId> {
    const DOT: f64 = 62.5;
    let (mut procedures, mut names, mut widths, mut mappings) =
        (Dictionary::new(), vec![Object::Integer(1)], Vec::new(), String::new());
    for (code, character) in (1..).zip(alphabet) {
        let (glyph, name) = (glyph(*character), format!("g{code}"));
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

/// The lines at the foot of the page, and faintly across it three times.
fn drawing([left, bottom, right, top]: [f64; 4], lines: &[String], alphabet: &[char]) -> String {
    let (across, down) = (right - left, top - bottom);
    let ems = lines.iter().map(|line| width(line)).fold(16, usize::max) as f64 / 16.0;
    let code = |character| format!("{:02X}", alphabet.binary_search(&character).unwrap_or(0) + 1);
    let text: String = lines
        .iter()
        .map(|line| format!("<{}> Tj T* ", line.chars().map(code).collect::<String>()))
        .collect();
    let block = |size: f64, turn: &str, x: f64, y: f64| {
        format!("BT /F {size} Tf {} TL {turn} {x} {y} Tm {text}ET\n", size * 1.2)
    };
    let (small, large) = ((across * 0.9 / ems).min(across / 60.0), across * 0.8 / ems);
    let foot =
        block(small, "1 0 0 1", left + across * 0.05, bottom + small * 1.3 * lines.len() as f64);
    let diagonals = [0.12, 0.4, 0.68].map(|share| {
        block(large, "0.94 0.342 -0.342 0.94", left + across * 0.1, bottom + down * share)
    });
    format!("0.4 g {foot}/Faint gs {}", diagonals.concat())
}

/// A page's own entry, or the one that it inherits.
fn inherited<'a>(document: &'a Document, page: ObjectId, key: &[u8]) -> Option<&'a Object> {
    let parent =
        |node: &&'a Dictionary| node.get_deref(b"Parent", document).and_then(Object::as_dict).ok();
    std::iter::successors(document.get_dictionary(page).ok(), parent)
        .take(MAX_TREE_DEPTH)
        .find_map(|node| node.get_deref(key, document).ok())
}

fn rectangle(document: &Document, page: ObjectId, key: &[u8]) -> Option<[f64; 4]> {
    let corners = inherited(document, page, key)?
        .as_array()
        .ok()?
        .iter()
        .map(|it| document.dereference(it).ok()?.1.as_float().ok().map(f64::from));
    let [x0, y0, x1, y1] = corners.collect::<Option<Vec<_>>>()?.try_into().ok()?;
    Some([x0.min(x1), y0.min(y1), x0.max(x1), y0.max(y1)])
}

fn stamp(
    document: &mut Document,
    page: ObjectId,
    font: ObjectId,
    draw: impl Fn([f64; 4]) -> String,
) -> Result<()> {
    let media = rectangle(document, page, b"MediaBox").context("a page has no size")?;
    let crop = rectangle(document, page, b"CropBox").unwrap_or(media);
    let area = [
        media[0].max(crop[0]),
        media[1].max(crop[1]),
        media[2].min(crop[2]),
        media[3].min(crop[3]),
    ];
    ensure!(area[0] < area[2] && area[1] < area[3], "a page has no visible area");
    let resources = dictionary! {
        "Font" => dictionary! { "F" => font },
        "ExtGState" => dictionary! { "Faint" => dictionary! { "ca" => Object::Real(0.25) } },
    };
    let form = dictionary! { "Type" => "XObject", "Subtype" => "Form", "BBox" => numbers(area), "Resources" => resources };
    let form = add_stream(document, form, draw(area));

    let as_dictionary = |object: Option<&Object>| {
        object.and_then(|it| it.as_dict().ok()).cloned().unwrap_or_default()
    };
    let mut resources = as_dictionary(inherited(document, page, b"Resources"));
    let mut forms = as_dictionary(resources.get_deref(b"XObject", document).ok());
    // A file that was marked before keeps that mark too.
    let name = format!("{STAMP}{}", form.0);
    forms.set(name.clone(), form);
    resources.set("XObject", forms);
    // The page's own drawing is enclosed, so that what it leaves set cannot move or hide the mark.
    let [before, after] = ["q\n".to_owned(), format!("\nQ /{name} Do\n")]
        .map(|content| add_stream(document, Dictionary::new(), content));
    let contents = [before]
        .into_iter()
        .chain(document.get_page_contents(page))
        .chain([after])
        .map(Object::Reference);
    let contents: Vec<_> = contents.collect();
    let page = document.get_dictionary_mut(page)?;
    page.set("Resources", resources);
    page.set("Contents", contents);
    Ok(())
}
