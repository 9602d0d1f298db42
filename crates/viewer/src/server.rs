//! The loopback server. No request names a file: source comes only as part of a finding.

use std::{
    convert::Infallible,
    net::{Ipv4Addr, TcpListener},
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use anyhow::{Context, Result};
use deadheat_triage::{Fingerprint, State};
use http_body_util::{BodyExt, Limited};
use hyper::{
    Method, Request, Response, StatusCode, body::Incoming, server::conn::http1, service::service_fn,
};
use hyper_util::rt::{TokioIo, TokioTimer};
use serde::{Deserialize, Serialize};

use crate::{
    guard::{self, Refusal},
    live::Live,
    page,
};

const MAX_BODY_BYTES: usize = 64 << 10;
const PAUSE_AFTER_FAILED_ACCEPT: Duration = Duration::from_millis(100);

/// The type of a body, and the body.
type Answer = Result<(&'static str, String), Refusal>;

/// What the page says of the program that is being run.
#[derive(Clone, Default)]
pub struct Status(Arc<Mutex<Option<String>>>);

impl Status {
    pub fn set(&self, text: String) {
        *lock(&self.0) = Some(text);
    }
}

pub struct Server {
    listener: TcpListener,
    site: Site,
}

struct Site {
    token: String,
    nonce: String,
    status: Status,
    live: Mutex<Live>,
}

impl Server {
    /// Port 0 is any that is free.
    pub fn bind(live: Live, port: u16) -> Result<Self> {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port))
            .with_context(|| format!("cannot listen on 127.0.0.1:{port}"))?;
        listener.set_nonblocking(true)?;
        let site = Site {
            token: guard::secret()?,
            nonce: guard::secret()?,
            status: Status::default(),
            live: Mutex::new(live),
        };
        Ok(Self { listener, site })
    }

    pub fn url(&self) -> Result<String> {
        let address = self.listener.local_addr()?;
        Ok(format!("http://{address}/?token={}", self.site.token))
    }

    pub fn status(&self) -> Status {
        self.site.status.clone()
    }

    pub fn serve(self) -> Result<Infallible> {
        let mut runtime = tokio::runtime::Builder::new_current_thread();
        runtime.enable_all().build()?.block_on(async {
            let listener = tokio::net::TcpListener::from_std(self.listener)?;
            let site = Arc::new(self.site);
            loop {
                let Ok((stream, _)) = listener.accept().await else {
                    // As for want of descriptors, which idle connections soon give back.
                    tokio::time::sleep(PAUSE_AFTER_FAILED_ACCEPT).await;
                    continue;
                };
                let site = site.clone();
                let service = service_fn(move |request| site.clone().respond(request));
                let mut http = http1::Builder::new();
                // With a timer, a client that is slow to ask is dropped.
                http.timer(TokioTimer::new()).half_close(true);
                tokio::spawn(http.serve_connection(TokioIo::new(stream), service));
            }
        })
    }
}

impl Site {
    async fn respond(
        self: Arc<Self>,
        request: Request<Incoming>,
    ) -> hyper::http::Result<Response<String>> {
        let (status, (kind, body)) = match self.answer(request).await {
            Ok(content) => (StatusCode::OK, content),
            Err((status, why)) => (status, ("text/plain", why)),
        };
        Response::builder()
            .status(status)
            .header("content-type", format!("{kind}; charset=utf-8"))
            .header("content-security-policy", "frame-ancestors 'none'")
            .header("cross-origin-resource-policy", "same-origin")
            .header("x-content-type-options", "nosniff")
            .header("referrer-policy", "same-origin")
            .header("cache-control", "no-store")
            .body(body)
    }

    async fn answer(&self, request: Request<Incoming>) -> Answer {
        guard::check(&request, &self.token)?;
        let path = request.uri().path();
        let finding = (path.strip_prefix("/api/findings/")).and_then(|it| it.parse().ok());
        match (request.method(), path, finding) {
            (&Method::GET, "/", _) => Ok(("text/html", page::live(&self.nonce))),
            (&Method::GET, "/api/findings", _) => {
                let since = guard::parameter(&request, "since").and_then(|it| it.parse().ok());
                let mut live = lock(&self.live);
                let mut changes = live.changes(since.unwrap_or(0));
                changes.status = lock(&self.status.0).clone();
                json(&changes)
            }
            (&Method::GET, _, Some(finding)) => {
                json(&lock(&self.live).open(finding).ok_or_else(not_found)?)
            }
            (&Method::PUT, _, Some(finding)) => self.decide(finding, request.into_body()).await,
            _ => Err(not_found()),
        }
    }

    async fn decide(&self, finding: Fingerprint, body: Incoming) -> Answer {
        #[derive(Deserialize)]
        struct Decision {
            state: State,
            note: String,
        }
        let body = Limited::new(body, MAX_BODY_BYTES).collect().await;
        let body = body.map_err(|_| {
            let why = format!("a request has at most {} KiB", MAX_BODY_BYTES >> 10);
            (StatusCode::PAYLOAD_TOO_LARGE, why)
        })?;
        let Decision { state, note } = serde_json::from_slice(&body.to_bytes())
            .map_err(|error| (StatusCode::BAD_REQUEST, error.to_string()))?;
        let saved = lock(&self.live).decide(finding, state, &note);
        (saved.ok_or_else(not_found)?)
            .map_err(|error| (StatusCode::UNPROCESSABLE_ENTITY, format!("{error:#}")))?;
        json(&())
    }
}

fn json(value: &impl Serialize) -> Answer {
    let text = serde_json::to_string(value)
        .map_err(|error| (StatusCode::INTERNAL_SERVER_ERROR, error.to_string()))?;
    Ok(("application/json", text))
}

fn not_found() -> Refusal {
    (StatusCode::NOT_FOUND, "there is no such thing here".into())
}

/// One request that has panicked must not take the others with it.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
