//! Damage that hayro passes over, leaving a page blank or in the wrong letters. Most often the
//! file was cut off.

use crate::error::Undrawable;
use hayro::hayro_syntax::content::ops::TypedInstruction;
use hayro::hayro_syntax::object::dict::keys::{CONTENTS, RESOURCES};
use hayro::hayro_syntax::object::{Dict, Name, Object, Stream};
use hayro::hayro_syntax::page::Page;

/// No filter needs more to say that a stream is empty.
const MOST_BYTES_FOR_NOTHING: usize = 64;

/// Good files too name things that they lack, so that counts only if the page `is_blank`.
pub fn check(page: &Page, is_blank: bool) -> Result<(), Undrawable> {
    let is_whole = has_its_content(page, is_blank) && has_its_resources(page, is_blank);
    is_whole.then_some(()).ok_or(Undrawable::Damaged)
}

fn has_its_content(page: &Page, is_blank: bool) -> bool {
    match page.raw().get::<Object>(CONTENTS) {
        Some(Object::Stream(stream)) => is_readable(&stream),
        Some(Object::Array(parts)) => {
            let streams: Vec<_> = parts.iter::<Stream>().collect();
            let lacks_one = streams.len() < parts.raw_iter().count();
            streams.iter().all(is_readable) && !(is_blank && lacks_one)
        }
        _ => page.raw().get_ref(CONTENTS).is_none(),
    }
}

fn has_its_resources(page: &Page, is_blank: bool) -> bool {
    let resources = page.resources();
    let mut instructions = page.typed_operations();
    let entries = page.raw();
    if entries.get_ref(RESOURCES).is_some() && entries.get::<Dict>(RESOURCES).is_none() {
        return instructions.next().is_none();
    }
    // What the page lists and the file does not hold has been lost.
    let may_lack = |list: &Dict, name: &Name| !is_blank && list.get_ref(&**name).is_none();
    while let Some(instruction) = instructions.next() {
        let is_there = match instruction {
            TypedInstruction::XObject(call) => match resources.get_x_object(call.0) {
                Some(stream) => !is_blank || is_readable(&stream),
                None => may_lack(&resources.x_objects, call.0),
            },
            TypedInstruction::TextFont(choice) => {
                resources.get_font(choice.0).is_some() || may_lack(&resources.fonts, choice.0)
            }
            _ => true,
        };
        if !is_there {
            return false;
        }
    }
    true
}

fn is_readable(stream: &Stream) -> bool {
    let may_be_empty = || stream.raw_data().len() <= MOST_BYTES_FOR_NOTHING;
    stream.decoded_data().is_ok_and(|content| !content.is_empty() || may_be_empty())
}
