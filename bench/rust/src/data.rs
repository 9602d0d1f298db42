//! Repeatable input.

/// A linear congruential generator with Knuth's MMIX constants. Only its high bits are good.
pub struct Random(pub u64);

impl Random {
    pub fn next(&mut self) -> u32 {
        self.0 = (self.0.wrapping_mul(6364136223846793005)).wrapping_add(1442695040888963407);
        (self.0 >> 32) as u32
    }

    /// A number below `bound`. Small ones come much more often, as popular words and keys do.
    pub fn skewed(&mut self, bound: u32) -> u32 {
        let ceiling = (self.next() % bound) >> (self.next() % 8);
        self.next() % (ceiling + 1)
    }

    /// A line of a dozen words.
    pub fn line(&mut self) -> String {
        let mut line = String::new();
        for _ in 0..12 {
            let mut word = self.skewed(20_000) + 1;
            while word > 0 {
                line.push(char::from(b'a' + (word % 7) as u8));
                word /= 7;
            }
            line.push(' ');
        }
        line
    }
}

/// FNV-1a.
pub fn digest(bytes: &[u8]) -> u64 {
    (bytes.iter()).fold(0xcbf2_9ce4_8422_2325, |hash, &byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
    })
}
