//! The glyphs that a page shows, found by going through it without drawing.

use hayro::hayro_interpret::font::{Glyph, GlyphRun, OutlineGlyph};
use hayro::hayro_interpret::{
    BlendMode, ClipPath, Context, Device, DrawMode, DrawProps, Image, ImageDrawProps,
    InterpreterCache, InterpreterSettings, SoftMask, TransformExt, interpret_page,
};
use hayro::hayro_syntax::page::Page;
use hayro::kurbo::{BezPath, Rect};

pub fn for_each_glyph<'a>(
    page: &'a Page<'a>,
    settings: InterpreterSettings,
    visit: impl FnMut(&OutlineGlyph),
) {
    let cache = InterpreterCache::new();
    let (wide, high) = page.render_dimensions();
    let area = Rect::new(0.0, 0.0, wide.into(), high.into());
    let transform = page.initial_transform(true).to_kurbo();
    let mut context = Context::new(transform, area, &cache, page.xref(), settings);
    interpret_page(page, &mut context, &mut GlyphVisitor(visit));
}

struct GlyphVisitor<Visit>(Visit);

impl<'a, Visit: FnMut(&OutlineGlyph)> Device<'a> for GlyphVisitor<Visit> {
    fn draw_glyph_run(&mut self, run: &GlyphRun<'_, 'a>, _: DrawProps<'a>, mode: &DrawMode) {
        // The text that a scanner recognised lies unseen over its picture, and needs no font.
        for glyph in run.glyphs().iter().filter(|_| !matches!(mode, DrawMode::Invisible)) {
            if let Glyph::Outline(glyph) = &**glyph {
                (self.0)(glyph);
            }
        }
    }

    fn draw_path(&mut self, _: &BezPath, _: DrawProps<'a>, _: &DrawMode) {}
    fn draw_image(&mut self, _: Image<'a, '_>, _: ImageDrawProps<'a>) {}
    fn push_clip_path(&mut self, _: &ClipPath) {}
    fn pop_clip(&mut self) {}
    fn push_transparency_group(&mut self, _: f32, _: Option<SoftMask<'a>>, _: BlendMode) {}
    fn pop_transparency_group(&mut self) {}
}
