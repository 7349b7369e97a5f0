//! Raising whole numbers to one fixed exponent, several times faster than `libm::pow`.

const STEPS: usize = 64;

/// x^exponent from tables made at compile time or start-up, good to ten digits or more.
///
/// With x = 2^e (1 + i/64) (1 + r), the first two factors are looked up, and the third is a short
/// binomial series, since r is below 1/64.
#[derive(Clone, Debug)]
pub(crate) struct PowerTable {
    /// The exponent if it is a small whole number, which multiplication serves exactly.
    whole: Option<u8>,
    of_two: [f64; 48],
    of_step: [f64; STEPS],
    series: [f64; 8],
}

/// The natural logarithm of a number from 1 to 2, as 2 artanh((x - 1) / (x + 1)).
const fn ln(x: f64) -> f64 {
    let ratio = (x - 1.0) / (x + 1.0);
    let (mut sum, mut term) = (0.0, 24);
    while term > 0 {
        term -= 1;
        sum = sum * ratio * ratio + 1.0 / (2 * term + 1) as f64;
    }
    2.0 * ratio * sum
}

/// e^x for x from 0 to 12, by its series.
const fn exp(x: f64) -> f64 {
    let (mut sum, mut term) = (1.0, 64);
    while term > 0 {
        sum = 1.0 + sum * x / term as f64;
        term -= 1;
    }
    sum
}

impl PowerTable {
    /// `exponent` is from 0 to 16.
    pub(crate) const fn new(exponent: f64) -> Self {
        let is_whole = exponent == exponent as u8 as f64;
        let whole = if is_whole { Some(exponent as u8) } else { None };
        let mut power = Self { whole, of_two: [1.0; 48], of_step: [1.0; STEPS], series: [1.0; 8] };
        let two = exp(exponent * core::f64::consts::LN_2);
        let mut i = 1;
        while i < STEPS {
            power.of_step[i] = exp(exponent * ln(1.0 + i as f64 / STEPS as f64));
            if i < power.of_two.len() {
                power.of_two[i] = power.of_two[i - 1] * two;
            }
            if i < power.series.len() {
                power.series[i] = power.series[i - 1] * (exponent - (i - 1) as f64) / i as f64;
            }
            i += 1;
        }
        power
    }

    /// `x` is below 2^48, and 0 counts as 1.
    #[inline]
    pub(crate) fn of(&self, x: u64) -> f64 {
        let x = x.max(1) as i64 as f64;
        if let Some(whole) = self.whole {
            return (0..whole).fold(1.0, |product, _| product * x);
        }
        let bits = x.to_bits();
        let leading = f64::from_bits(bits >> 46 << 46);
        let r = (x - leading) / leading;
        let [c0, c1, c2, c3, c4, c5, c6, c7] = self.series;
        let r2 = r * r;
        let series =
            (c0 + c1 * r + r2 * (c2 + c3 * r)) + r2 * r2 * (c4 + c5 * r + r2 * (c6 + c7 * r));
        let octave = ((bits >> 52) as usize - 1023).min(self.of_two.len() - 1);
        self.of_two[octave] * self.of_step[(bits >> 46) as usize % STEPS] * series
    }
}

#[cfg(test)]
mod tests {
    use super::PowerTable;

    #[test]
    fn agrees_with_libm() {
        for exponent in [0.0, 0.3, 0.9, 1.0, 1.5, 2.0, 7.25, 15.5] {
            let power = PowerTable::new(exponent);
            let mut x = 1;
            while x < 1 << 47 {
                let error = power.of(x) / libm::pow(x as f64, exponent) - 1.0;
                assert!(error.abs() < 1e-10, "{x}^{exponent} is off by {error}");
                x += x / 37 + 1;
            }
        }
    }
}
