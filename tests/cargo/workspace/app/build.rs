fn main() {
    println!("cargo::rustc-check-cfg=cfg(deadheat, flagged)");
    println!("cargo::rustc-env=GREETING=built");
}
