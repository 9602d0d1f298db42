//! Generates a C program with races planted in cold and in hot code.
//!
//! Each race has a function of its own, which adds to the number that it is given. Two threads
//! call it, mostly on their own numbers and sometimes on one that they share. They never
//! synchronise, so every race is in every run, whatever the schedule.

use std::fmt::Write;

use fastrand::Rng;

pub const RACES_OF_EACH_KIND: usize = 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display)]
pub enum Kind {
    /// The function is called up to ten times, and one call races.
    #[strum(to_string = "cold")]
    Cold,
    /// It is called 1,000 to 1,000,000 times, and from some call on, one in a hundred races.
    #[strum(to_string = "hot, racing often")]
    HotOften,
    /// It is called as often, and one call races.
    #[strum(to_string = "hot, racing once")]
    HotOnce,
}

impl Kind {
    pub const ALL: [Self; 3] = [Self::Cold, Self::HotOften, Self::HotOnce];

    fn function(self, index: usize) -> String {
        format!("planted_{self:?}_{index:03}")
    }

    /// How many races of this kind a detector's reports name.
    pub fn found_in(self, reports: &str) -> usize {
        (0..RACES_OF_EACH_KIND)
            .filter(|&index| reports.contains(&self.function(index)))
            .count()
    }

    /// A loop that one thread runs over `function`.
    fn calls(self, function: &str, shared: &str, random: &mut Rng) -> String {
        let calls = match self {
            Self::Cold => random.u32(1..=10),
            Self::HotOften | Self::HotOnce => 10f64.powf(3.0 + 3.0 * random.f64()) as u32,
        };
        let first = random.u32(..calls);
        let races = match self {
            Self::Cold | Self::HotOnce => format!("call == {first}"),
            Self::HotOften => format!("call >= {first} && (call - {first}) % 100 == 0"),
        };
        format!(
            "  for (long call = 0; call < {calls}; ++call)\n    \
             {function}({races} ? &{shared} : &own[call % 64]);\n"
        )
    }
}

pub fn program(seed: u64) -> String {
    let mut random = Rng::with_seed(seed);
    let mut text = "#include <pthread.h>\n\nlong numbers[2][64];\n".to_owned();
    let mut loops = [Vec::new(), Vec::new()];
    for kind in Kind::ALL {
        for index in 0..RACES_OF_EACH_KIND {
            let function = kind.function(index);
            let shared = function.replace("planted", "shared");
            let _ = writeln!(
                text,
                "long {shared};\n__attribute__((noinline)) void {function}(long *n) {{ *n += 1; }}"
            );
            for thread in &mut loops {
                thread.push(kind.calls(&function, &shared, &mut random));
            }
        }
    }
    for (name, mut thread) in ["first", "second"].into_iter().zip(loops) {
        random.shuffle(&mut thread);
        let body = thread.concat();
        let _ = writeln!(
            text,
            "\nvoid *{name}(void *data) {{\n  long *own = data;\n{body}  return 0;\n}}"
        );
    }
    text + "
int main(void) {
  pthread_t threads[2];
  pthread_create(&threads[0], 0, first, numbers[0]);
  pthread_create(&threads[1], 0, second, numbers[1]);
  pthread_join(threads[0], 0);
  pthread_join(threads[1], 0);
}
"
}

#[cfg(test)]
mod tests {
    use super::{Kind, RACES_OF_EACH_KIND, program};

    #[test]
    fn the_seed_decides_the_program() {
        assert_eq!(program(1), program(1));
        assert_ne!(program(1), program(2));
    }

    #[test]
    fn both_threads_reach_every_shared_number() {
        let uses = program(1).matches("? &shared_").count();
        assert_eq!(uses, 2 * Kind::ALL.len() * RACES_OF_EACH_KIND);
    }

    #[test]
    fn a_race_counts_once_and_for_its_own_kind() {
        let reports = "planted_Cold_010 planted_Cold_010 planted_HotOnce_001 planted_HotOnce_099";
        assert_eq!(Kind::ALL.map(|kind| kind.found_in(reports)), [1, 0, 2]);
    }
}
