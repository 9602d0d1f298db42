//! Statistics. `None` stands for a figure that is missing because a run failed.

pub fn median(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let mut sorted: Vec<_> = values.into_iter().collect();
    sorted.sort_by(f64::total_cmp);
    let upper = sorted.get(sorted.len() / 2)?;
    Some(upper.midpoint(sorted[(sorted.len() - 1) / 2]))
}

/// Missing if any value is: a mean over fewer workloads would not compare with its neighbours.
pub fn geometric_mean(values: impl IntoIterator<Item = Option<f64>>) -> Option<f64> {
    let logarithms: Vec<_> = values
        .into_iter()
        .map(|value| value.map(f64::ln))
        .collect::<Option<_>>()?;
    ratio(Some(logarithms.iter().sum()), Some(logarithms.len() as f64)).map(f64::exp)
}

pub fn ratio(numerator: Option<f64>, denominator: Option<f64>) -> Option<f64> {
    Some(numerator? / denominator?).filter(|quotient| quotient.is_finite())
}

#[cfg(test)]
mod tests {
    use super::{geometric_mean, median, ratio};

    #[test]
    fn the_median_ignores_order_and_outliers() {
        assert_eq!(median([900.0, 1.0, 2.0]), Some(2.0));
        assert_eq!(median([4.0, 1.0, 900.0, 2.0]), Some(3.0));
        assert_eq!(median([7.0]), Some(7.0));
        assert_eq!(median([]), None);
    }

    #[test]
    fn the_geometric_mean_weighs_a_halving_as_a_doubling() {
        let mean = geometric_mean([Some(1.5), Some(3.0), Some(6.0)]).unwrap();
        assert!((mean - 3.0).abs() < 1e-12, "{mean}");
    }

    #[test]
    fn a_mean_needs_every_value() {
        assert_eq!(geometric_mean([Some(2.0), None]), None);
        assert_eq!(geometric_mean([]), None);
    }

    #[test]
    fn a_ratio_needs_both_sides_and_a_divisor() {
        assert_eq!(ratio(Some(3.0), Some(2.0)), Some(1.5));
        assert_eq!(ratio(None, Some(2.0)), None);
        assert_eq!(ratio(Some(3.0), Some(0.0)), None);
    }
}
