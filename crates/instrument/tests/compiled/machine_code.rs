//! The size of the inline check, and the shape that the runtime relies on.

use iced_x86::{Code, Decoder, DecoderOptions, Instruction, Mnemonic};
use object::{Object, ObjectSection};

use crate::toolchain::{Built, build};

/// A function's instructions up to its `ret`, and those that stand out of line after it.
fn decode(built: &Built, function: &str) -> (Vec<Instruction>, Vec<Instruction>) {
    let file = object::File::parse(&*built.object).unwrap();
    let code = file
        .section_by_name(&format!(".text.{function}"))
        .unwrap()
        .data()
        .unwrap();
    let mut hot: Vec<_> = Decoder::new(64, code, DecoderOptions::NONE)
        .into_iter()
        .collect();
    let end = hot
        .iter()
        .position(|instruction| instruction.mnemonic() == Mnemonic::Ret)
        .unwrap();
    let cold = hot.split_off(end + 1);
    (hot, cold)
}

const SOURCE: &str = "
    typedef long __attribute__((aligned(1))) loose;
    struct record { long key; int count, flags; };
    long read8(long *p, long i) { return p[i]; }
    void write8(long *p, long i) { p[i] = i; }
    int read4(int *p, long i) { return p[i]; }
    void write1(char *p, long i) { p[i] = i; }
    long unaligned8(loose *p, long i) { return p[i]; }
    int first_field(struct record *p) { return p->count; }
    void field(struct record *p, int v) { p->count = v; }";

#[test]
fn the_inline_check_does_not_grow() {
    // Each function has one access and a `ret` beside its check. Its branches are short here.
    let budgets = [
        ("read8", 6, 26),
        ("write8", 5, 22),
        ("read4", 8, 38),
        ("write1", 8, 38),
        ("unaligned8", 16, 77),
        ("first_field", 6, 26),
        ("field", 7, 35),
    ];
    for built in build(SOURCE, &[], "all") {
        for (function, instructions, bytes) in budgets {
            let (hot, cold) = decode(&built, function);
            let check = &hot[..hot.len() - 2];
            let size = |code: &[Instruction]| code.iter().map(Instruction::len).sum::<usize>();
            assert_eq!(
                (check.len(), size(check)),
                (instructions, bytes),
                "{function}, LLVM {}",
                built.version
            );
            assert!(
                size(&cold) <= 15,
                "the miss path of {function} has {} bytes",
                size(&cold)
            );
        }
    }
}

#[test]
fn a_miss_calls_through_the_got_and_jumps_back_by_a_long_jump() {
    for built in build(SOURCE, &["-fPIC"], "all") {
        let (hot, cold) = decode(&built, "unaligned8");
        let codes: Vec<_> = cold.iter().map(Instruction::code).collect();
        assert_eq!(
            codes,
            [Code::Lea_r64_m, Code::Call_rm64, Code::Jmp_rel32_64]
        );
        assert_eq!(cold[2].near_branch_target(), hot[hot.len() - 2].ip());
    }
}

#[test]
fn a_thread_local_is_checked_at_its_whole_address() {
    for built in build(
        "__thread int mine; int get(void) { return mine; }",
        &[],
        "none",
    ) {
        let (hot, _) = decode(&built, "get");
        let mut addresses = hot
            .iter()
            .filter(|instruction| instruction.mnemonic() == Mnemonic::Lea)
            .peekable();
        assert!(addresses.peek().is_some());
        assert!(addresses.all(|lea| !lea.has_segment_prefix()));
    }
}
