//! Writes random C programs whose races do not depend on the schedule.

use std::fmt::Write;

use fastrand::Rng;

/// The length of each case's array.
const ELEMENTS: i64 = 200;
/// The most numbers that a case gets at run time, where the compiler cannot see them.
const ARGUMENTS: usize = 64;

/// The program, and the text of each case in it.
pub fn program(seed: u64, cases: usize) -> (String, Vec<String>) {
    let mut source = String::new();
    // These come first, so that line `n` touches element `n - 1`, or `n - 1 - ELEMENTS`.
    for (name, access) in [("reading", "(void)p[@]"), ("writing", "p[@] = 0")] {
        write!(
            source,
            "void touch_by_{name}(volatile char *p, long size) {{"
        )
        .unwrap();
        for element in 0..ELEMENTS {
            let byte = format!("{element} * size + {element} % size");
            writeln!(source, "{};", access.replace('@', &byte)).unwrap();
        }
        source += "}";
    }
    writeln!(
        source,
        "\n#define ELEMENTS {ELEMENTS}\n#define ARGUMENTS {ARGUMENTS}"
    )
    .unwrap();
    source += include_str!("prelude.h");

    let mut rng = Rng::with_seed(seed);
    let texts: Vec<_> = (0..cases)
        .map(|number| Case::write(rng.fork(), number))
        .collect();
    source += &texts.concat();
    source += "int main(void) {\n";
    (0..cases).for_each(|number| writeln!(source, "hold(&trial_{number});").unwrap());
    (source + "}\n", texts)
}

/// A loop's counter, and the values that it stays between.
#[derive(Clone)]
struct Counter {
    name: String,
    low: i64,
    high: i64,
}

struct Case {
    rng: Rng,
    text: String,
    arguments: Vec<i64>,
    counters: Vec<Counter>,
    /// Elements that were used outside loops, to be used again.
    favourites: Vec<String>,
    is_struct: bool,
    /// The array, perhaps by a pointer that any store might change.
    array: String,
}

impl Case {
    fn write(mut rng: Rng, number: usize) -> String {
        let types = [
            "char",
            "short",
            "int",
            "int",
            "long",
            "struct { int x, y; }",
            "struct { short x; long y; }",
        ];
        let element = rng.choice(types).unwrap();
        let touch = rng.choice(["reading", "writing", "writing"]).unwrap();
        let touches_first = u8::from(rng.bool());
        let qualifier = rng.choice(["", "", "", "volatile"]).unwrap();
        let reloaded = format!("reloaded_{number}");
        let array = rng.choice(["a", "a", &reloaded]).unwrap().into();
        let mut case = Self {
            array,
            rng,
            text: String::new(),
            arguments: Vec::new(),
            counters: Vec::new(),
            favourites: Vec::new(),
            is_struct: element.starts_with("struct"),
        };
        case.statements(5);
        let arguments: String = case
            .arguments
            .iter()
            .map(|value| format!("{value}, "))
            .collect();
        format!(
            "typedef {qualifier} {element} type_{number};\n\
             typedef type_{number} *__attribute__((may_alias)) pointer_{number}; pointer_{number} {reloaded};\n\
             long case_{number}(struct world *world, const long *restrict given) {{\n\
             type_{number} *a = {reloaded} = (void *)world->cells; unsigned long sum = 1;\n{}return sum; }}\n\
             struct trial trial_{number} = {{case_{number}, touch_by_{touch}, sizeof(type_{number}), \
             {touches_first}, {{{arguments}}}}};\n",
            case.text
        )
    }

    fn line(&mut self, text: &str) {
        self.text += text;
        // Two statements on one line may share a check.
        self.text
            .push(if self.rng.u8(..4) == 0 { ' ' } else { '\n' });
    }

    /// An expression for `value`, which the compiler mostly cannot see through.
    fn number(&mut self, value: i64) -> String {
        if self.arguments.len() == ARGUMENTS || self.rng.u8(..4) == 0 {
            return value.to_string();
        }
        self.arguments.push(value);
        format!("given[{}]", self.arguments.len() - 1)
    }

    fn statements(&mut self, most: usize) {
        for _ in 0..self.rng.usize(1..=most) {
            let (depth, in_loop) = (self.counters.len(), !self.counters.is_empty());
            match self.rng.u8(..20) {
                0..=6 if depth == 0 => self.a_loop(),
                0..=2 if depth == 1 => self.a_loop(),
                3..=5 if in_loop => {
                    let (condition, jump) = (self.condition(), ["break", "continue", "return sum"]);
                    let jump = self.rng.choice(jump).unwrap();
                    self.line(&format!("if ({condition}) {jump};"));
                }
                7 | 8 if most > 1 => self.branch(),
                9 => self.synchronise(),
                10 if !in_loop => self.synchronise(),
                _ => self.access(),
            }
        }
    }

    fn branch(&mut self) {
        let condition = self.condition();
        self.line(&format!("if ({condition}) {{"));
        self.statements(1);
        self.line("} else {");
        if self.rng.bool() {
            self.statements(1);
        }
        self.line("}");
    }

    fn condition(&mut self) -> String {
        let Some(Counter { name, low, high }) = self.rng.choice(&self.counters).cloned() else {
            let truth = self.rng.i64(0..=1);
            return self.number(truth);
        };
        let value = self.rng.i64(low..=high + 2);
        match self.rng.u8(..4) {
            0 => format!("{name} % 3 == 1"),
            1 => format!("{} == 77", self.element()),
            2 => format!("quiet({name}) == {}", self.number(value * 3 + 1)),
            _ => format!("{name} == {}", self.number(value)),
        }
    }

    fn synchronise(&mut self) {
        let odd = self.counters.last().map_or("1", |counter| &counter.name);
        let relay = format!("relay(world, {odd});");
        match self.rng.u8(..6) {
            0 => self.line("publish(world);"),
            1 => self.line(&relay),
            2 => self.line("atomic_store_explicit(&world->flag, 1, memory_order_release);"),
            3 => self.line("sum += !atomic_load_explicit(&world->flag, memory_order_acquire);"),
            4 => self.line("atomic_fetch_or_explicit(&world->flag, 1, memory_order_acq_rel);"),
            _ => {
                self.line("pthread_mutex_lock(&world->lock);");
                self.access();
                self.line("pthread_mutex_unlock(&world->lock);");
            }
        }
    }

    fn a_loop(&mut self) {
        let longest = self.rng.choice([4, 12, 30, 60, ELEMENTS - 10]).unwrap();
        let low = self.rng.i64(0..4);
        let step = self.rng.choice([1, 1, 1, 2, 3]).unwrap();
        let high = low + self.rng.i64(0..=longest) / step * step;
        let ty = self
            .rng
            .choice([
                "int",
                "int",
                "long",
                "unsigned",
                "unsigned long",
                "unsigned char",
                "short",
            ])
            .unwrap();
        let name = format!("i{}", self.counters.len());
        let slack = self.rng.i64(1..=step);
        let (first, last) = (self.number(low), self.number(high));
        let head = match self.rng.u8(..7) {
            0 | 1 => format!(
                "for ({ty} {name} = {first}; {name} < ({ty})({last} + {slack}); {name} += {step}) {{"
            ),
            2 => {
                format!("for ({ty} {name} = {first}; {name} <= ({ty}){last}; {name} += {step}) {{")
            }
            3 => format!(
                "for ({ty} {name} = {first}; {name} != ({ty})({last} + {step}); {name} += {step}) {{"
            ),
            4 => format!("for (int {name} = {last}; {name} >= (int){first}; {name} -= {step}) {{"),
            5 => format!(
                "for (typeof(a) p = a + {first}, end = a + {last}; p <= end; p += {step}) {{ long {name} = p - a;"
            ),
            _ => format!(
                "for (typeof(a) p = a + {last} + {step}, end = a + {first}; p > end;) {{ p -= {step}; long {name} = p - a;"
            ),
        };
        self.line(&head);
        self.counters.push(Counter { name, low, high });
        self.statements(4);
        self.counters.pop();
        self.line("}");
    }

    fn access(&mut self) {
        let (one, other) = (self.element(), self.element());
        let text = match self.rng.u8(..6) {
            0 | 1 => format!("sum += {one};"),
            2 => format!("{one} = sum;"),
            3 => format!("{one} += 3;"),
            4 => format!("{one} = {other} + 1;"),
            _ => format!(
                "sum += {one} ^ {};",
                one.replace("]", " + 1]").replace(".x", ".y")
            ),
        };
        self.line(&text);
    }

    /// An element that has at least one more after it.
    fn element(&mut self) -> String {
        if self.rng.u8(..4) == 0
            && let Some(favourite) = self.rng.choice(&self.favourites)
        {
            return favourite.clone();
        }
        let (mut index, mut low, mut high) = (String::new(), 0, 0);
        for counter in self.counters.clone() {
            let factor = self
                .rng
                .choice([1, 1, 1, 1, 1, 0, 0, 0, -1, 2, -2, 5, 12])
                .unwrap();
            let ends = [counter.low * factor, counter.high * factor];
            let (least, most) = (low + ends[0].min(ends[1]), high + ends[0].max(ends[1]));
            if most - least < ELEMENTS - 1 {
                write!(index, " + (int){} * {factor}", counter.name).unwrap();
                (low, high) = (least, most);
            }
        }
        let room = ELEMENTS - 2 - (high - low);
        let offset = self.rng.i64(0..=room) - low;
        let field = if self.is_struct {
            self.rng.choice([".x", ".y"]).unwrap()
        } else {
            ""
        };
        let element = format!("{}[{offset}{index}]{field}", self.array);
        if index.is_empty() {
            self.favourites.push(element.clone());
        }
        element
    }
}
