//! Taking measurements in turn, and printing their medians and ratios.

use anyhow::{Result, ensure};

/// One measurement, or the medians of several.
#[derive(Clone, Copy)]
pub struct Sample {
    pub per_second: f64,
    pub median_ms: f64,
    pub p99_ms: f64,
}

pub type Contender<'a> = (&'a str, &'a dyn Fn() -> Result<Sample>);

pub enum Target {
    AtLeast(f64),
    AtMost(f64),
    None,
}

/// `values` must not be empty.
pub fn percentile(values: impl IntoIterator<Item = f64>, share: f64) -> f64 {
    let mut values = Vec::from_iter(values);
    values.sort_by(f64::total_cmp);
    values[((values.len() - 1) as f64 * share).round() as usize]
}

impl Sample {
    pub fn of(per_second: f64, latencies_ms: &[f64]) -> Result<Self> {
        ensure!(!latencies_ms.is_empty(), "nothing was answered in time");
        let at = |share| percentile(latencies_ms.iter().copied(), share);
        Ok(Self { per_second, median_ms: at(0.5), p99_ms: at(0.99) })
    }

    fn median(samples: &[Self]) -> Self {
        let of = |field: fn(&Self) -> f64| percentile(samples.iter().map(field), 0.5);
        Self {
            per_second: of(|it| it.per_second),
            median_ms: of(|it| it.median_ms),
            p99_ms: of(|it| it.p99_ms),
        }
    }
}

/// Each round runs every contender once, so that a slow spell of the machine hits them all.
pub fn in_turn<const N: usize>(
    title: &str,
    unit: &str,
    rounds: usize,
    contenders: [Contender; N],
) -> Result<[Sample; N]> {
    println!(
        "\n{title:<54} {unit:>10} {:>10} {:>10} {:>10} {:>10}",
        "slowest", "fastest", "median ms", "p99 ms"
    );
    let mut samples = [const { Vec::new() }; N];
    for _ in 0..rounds {
        for ((_, measure), own) in contenders.iter().zip(&mut samples) {
            own.push(measure()?);
        }
    }
    Ok(std::array::from_fn(|index| {
        let name = contenders[index].0;
        let own = &samples[index];
        let [slowest, fastest] =
            [0.0, 1.0].map(|end| percentile(own.iter().map(|it| it.per_second), end));
        let median @ Sample { per_second, median_ms, p99_ms } = Sample::median(own);
        println!(
            "  {name:<52} {per_second:>10.0} {slowest:>10.0} {fastest:>10.0} {median_ms:>10.3} {p99_ms:>10.3}"
        );
        median
    }))
}

pub fn figure(what: &str, value: f64, unit: &str, target: Target) {
    let verdict = |met| if met { "met" } else { "MISSED" };
    let remark = match target {
        Target::AtLeast(least) => format!("   target {least} or more: {}", verdict(value >= least)),
        Target::AtMost(most) => format!("   target {most} or less: {}", verdict(value <= most)),
        Target::None => String::new(),
    };
    println!("  {what:<52} {value:>10.2} {unit}{remark}");
}

pub fn ratio(what: &str, ours: Sample, peer: Sample, target: Target) {
    figure(what, ours.per_second / peer.per_second, "×", target);
}
