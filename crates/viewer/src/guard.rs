//! Keeps other users of the machine, and other sites in the browser, from the findings.

use anyhow::{Result, anyhow};
use hyper::{
    Request, StatusCode,
    header::{AUTHORIZATION, HOST, ORIGIN},
};

const LOOPBACK_NAMES: [&str; 3] = ["127.0.0.1", "localhost", "[::1]"];

pub type Refusal = (StatusCode, String);

/// 128 random bits.
pub fn secret() -> Result<String> {
    let mut bytes = [0; 16];
    getrandom::fill(&mut bytes).map_err(|error| anyhow!("cannot make a token: {error}"))?;
    Ok(format!("{:032x}", u128::from_le_bytes(bytes)))
}

pub fn check<B>(request: &Request<B>, token: &str) -> Result<(), Refusal> {
    let header = |name| Some(request.headers().get(name)?.to_str().unwrap_or_default());
    let forbidden = |why: &str| (StatusCode::FORBIDDEN, why.to_owned());

    // A site can point its own name at 127.0.0.1. The port is free, for the sake of `ssh -L`.
    let host = header(HOST).unwrap_or_default();
    let name = match host.rsplit_once(':') {
        Some((name, port)) if port.parse::<u16>().is_ok() => name,
        _ => host,
    };
    if !LOOPBACK_NAMES.contains(&name) {
        return Err(forbidden("the Host is not a loopback name"));
    }
    if header(ORIGIN).is_some_and(|origin| origin.strip_prefix("http://") != Some(host)) {
        return Err(forbidden("the request comes from another Origin"));
    }
    let offered = (header(AUTHORIZATION).and_then(|it| it.strip_prefix("Bearer ")))
        .or_else(|| parameter(request, "token"));
    match offered.is_some_and(|offered| is_same(offered, token)) {
        true => Ok(()),
        false => Err(forbidden(
            "the token is missing or wrong; open the address that deadheat printed",
        )),
    }
}

pub fn parameter<'a, B>(request: &'a Request<B>, name: &str) -> Option<&'a str> {
    let mut pairs = request.uri().query()?.split('&');
    pairs.find_map(|pair| pair.strip_prefix(name)?.strip_prefix('='))
}

/// Takes as long wherever the two differ.
fn is_same(a: &str, b: &str) -> bool {
    let difference = (a.bytes().zip(b.bytes())).fold(0, |sum, (a, b)| sum | (a ^ b));
    a.len() == b.len() && std::hint::black_box(difference) == 0
}
