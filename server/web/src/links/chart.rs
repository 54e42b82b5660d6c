//! The geometry of a bar chart of views and downloads per day.

use shareledger_core::queries::links::analytics::{Analytics, Ranked};

const WIDTH: f64 = 900.0;
const HEIGHT: f64 = 160.0;

pub struct Bar {
    pub x: f64,
    pub width: f64,
    pub height: f64,
    pub class: &'static str,
    pub label: String,
}

pub struct Chart {
    pub data: Analytics,
    pub most: u64,
    pub bars: Vec<Bar>,
}

impl From<Analytics> for Chart {
    fn from(data: Analytics) -> Self {
        let most = data
            .by_day
            .iter()
            .map(|day| day.counts.looks().max(day.counts.downloads))
            .fold(1, u64::max);
        let slot = WIDTH / data.by_day.len() as f64;
        let bars = data.by_day.iter().zip(0..).flat_map(|(day, index)| {
            [(0.1, day.counts.looks(), "views"), (0.5, day.counts.downloads, "downloads")].map(
                |(offset, count, class)| Bar {
                    x: slot * (f64::from(index) + offset),
                    width: slot * 0.38,
                    height: HEIGHT * count as f64 / most as f64,
                    class,
                    label: format!("{}: {count}", day.date),
                },
            )
        });
        Self { bars: bars.collect(), most, data }
    }
}

impl Chart {
    /// Each with the message that heads it.
    pub fn rankings(&self) -> [(&str, &[Ranked]); 2] {
        [("guest", &self.data.by_guest), ("files", &self.data.by_file)]
    }
}
