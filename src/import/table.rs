//! Finding the header and the delimiter, and reading the rows below.

use crate::commands::{Outcome, Refusal};
use csv::{ReaderBuilder, StringRecord};

const MOST_ROWS: usize = 1_000_000;
/// Titles and notes may stand above the header.
const LINES_SEARCHED: usize = 50;
/// Every cell costs memory, however empty.
const MAX_LINE_BYTES: usize = 64 << 10;
const DELIMITERS: [u8; 4] = *b",;\t|";

pub struct Table<'a> {
    /// From the header on.
    text: &'a str,
    header_row: usize,
    delimiter: u8,
    /// `None` where the header's cell is empty.
    columns: Vec<Option<&'static str>>,
}

fn reader(text: &str, delimiter: u8) -> csv::Reader<&[u8]> {
    ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(delimiter)
        .from_reader(text.as_bytes())
}

fn column_named(columns: &[&'static str], cell: &str) -> Option<&'static str> {
    let bare: String = cell.chars().filter(|c| c.is_alphanumeric()).collect();
    columns.iter().copied().find(|column| column.eq_ignore_ascii_case(&bare))
}

/// Without the spaces around it, and what spreadsheets add to keep a cell as text.
fn plain(cell: &str) -> &str {
    let cell = cell.trim_matches(|c: char| c.is_whitespace() || c == '\u{200b}' || c == '\u{feff}');
    let quoted = |opening| {
        cell.strip_prefix(opening)?.strip_suffix('"').filter(|inner: &&str| !inner.contains('"'))
    };
    let escaped = cell
        .strip_prefix('\'')
        .filter(|rest| rest.starts_with(|c: char| c.is_ascii_digit() || "=+-@".contains(c)));
    quoted("=\"").or_else(|| quoted("\"")).or(escaped).unwrap_or(cell).trim()
}

impl<'a> Table<'a> {
    /// The header is the line, and the delimiter the one, that gives the most known columns.
    pub fn find(
        text: &'a str,
        (known, required): (&'static [&'static str], usize),
    ) -> Outcome<Self> {
        if let Some(index) = text.lines().position(|line| line.len() > MAX_LINE_BYTES) {
            return Err(Refusal::invalid(format!("row {}: it is longer than 64 KiB", index + 1)));
        }
        let starts = text
            .split_inclusive('\n')
            .scan(0, |offset, line| Some(std::mem::replace(offset, *offset + line.len())));
        let candidates = (1..).zip(starts).take(LINES_SEARCHED).flat_map(|(row, start)| {
            let line = text[start..].lines().next().unwrap_or_default();
            DELIMITERS.into_iter().filter_map(move |delimiter| {
                Some((row, start, delimiter, reader(line, delimiter).into_records().next()?.ok()?))
            })
        });
        let score = |cells: &StringRecord| {
            cells.iter().filter(|cell| column_named(known, cell).is_some()).count()
        };
        let best = candidates
            .filter(|(.., cells)| score(cells) > 0)
            .min_by_key(|(.., cells)| std::cmp::Reverse(score(cells)));
        let expected = || format!("the columns are {}", known.join(", "));
        let (header_row, start, delimiter, cells) =
            best.ok_or_else(|| Refusal::invalid(format!("no header was found; {}", expected())))?;

        let fault = |cause: String| {
            Refusal::invalid(format!("row {header_row}: {cause}; {}", expected()))
                .with("row", header_row)
        };
        let mut columns = Vec::new();
        for cell in cells.iter().map(plain) {
            let column = column_named(known, cell);
            if (column.is_none() && !cell.is_empty())
                || (column.is_some() && columns.contains(&column))
            {
                return Err(fault(format!("the column `{cell}` is unknown or repeated")));
            }
            columns.push(column);
        }
        if let Some(missing) =
            known[..required].iter().find(|column| !columns.contains(&Some(column)))
        {
            return Err(fault(format!("the column `{missing}` is missing")));
        }
        Ok(Self { text: &text[start..], header_row, delimiter, columns })
    }

    /// Visits each row that is not empty, with its line number and its cells that are not.
    pub fn each_row(
        &self,
        mut visit: impl FnMut(usize, &[(&'static str, &str)]) -> Outcome,
    ) -> Outcome {
        let (mut reader, mut record) = (reader(self.text, self.delimiter), StringRecord::new());
        let (mut number, mut done, mut rows) = (self.header_row, 0, 0);
        while reader
            .read_record(&mut record)
            .map_err(|error| Refusal::invalid(format!("row {number}: {error}")))?
        {
            let raw = &self.text[done..reader.position().byte() as usize];
            let (is_header, body) = (done == 0, raw.trim_start_matches('\n'));
            let at = number + raw.len() - body.len();
            (number, done) = (number + raw.matches('\n').count(), done + raw.len());
            let repeats_header = record.iter().zip(&self.columns).all(|(cell, column)| {
                column.map_or(plain(cell).is_empty(), |it| column_named(&[it], cell).is_some())
            });
            if is_header
                || (repeats_header && record.len() > 1)
                || record.iter().all(|cell| plain(cell).is_empty())
            {
                continue;
            }
            rows += 1;
            let visited = self.cells(&record, body, rows).and_then(|cells| visit(at, &cells));
            visited.map_err(|refusal| refusal.at(format!("row {at}")).with("row", at))?;
        }
        Ok(())
    }

    fn cells<'r>(
        &self,
        record: &'r StringRecord,
        raw: &str,
        rows: usize,
    ) -> Outcome<Vec<(&'static str, &'r str)>> {
        if rows > MOST_ROWS {
            return Err(Refusal::invalid(format!("an import may have {MOST_ROWS} rows")));
        }
        // A stray quote swallows the rows after it, and no field here has a use for a line break.
        if record.iter().any(|cell| cell.trim().contains('\n'))
            || (raw.matches('"').count() % 2 == 1
                && raw.contains(&format!("{}\"", self.delimiter as char)))
        {
            return Err(Refusal::invalid(
                "a cell runs over several lines, or a quote is not closed",
            ));
        }
        let is_password = |index| self.columns.get(index) == Some(&Some("password"));
        let read = |(index, cell): (usize, &'r str)| {
            (index, if is_password(index) { cell.trim() } else { plain(cell) })
        };
        let filled = record.iter().enumerate().map(read).filter(|(_, cell)| !cell.is_empty());
        let placed =
            filled.map(|(index, cell)| Some((self.columns.get(index).copied().flatten()?, cell)));
        placed.collect::<Option<_>>().ok_or_else(|| Refusal::invalid("it has a cell with no header above it; a cell that holds the delimiter needs quotes"))
    }
}
