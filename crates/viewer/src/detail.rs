//! A finding as the page shows it in full, and the source around its frames.

use std::collections::{BTreeMap, BTreeSet};

use deadheat_findings::{Frame, Passage};
use deadheat_triage::{Item, Sources, Story};
use serde::Serialize;

use crate::picture::Picture;

const MAX_LINE_CHARACTERS: usize = 400;

#[derive(Serialize)]
pub struct Detail {
    title: String,
    programs: BTreeSet<String>,
    places: BTreeSet<String>,
    remarks: Vec<String>,
    picture: Option<Picture>,
    events: Vec<Panel>,
    background: Vec<Panel>,
    suppression: Option<String>,
}

#[derive(Serialize)]
struct Panel {
    heading: String,
    frames: Vec<Place>,
    focus: usize,
    truncated: bool,
    notes: Vec<Panel>,
}

#[derive(Serialize)]
struct Place {
    function: Option<String>,
    place: String,
    library: bool,
    file: Option<String>,
    line: Option<u32>,
    /// In characters, from 0.
    column: Option<usize>,
    /// The line as the program read it.
    recorded: Option<String>,
    complaint: Option<String>,
}

/// The only source text that leaves this process: lines by number, of files by recorded path.
#[derive(Serialize)]
#[serde(transparent)]
pub struct Excerpts {
    files: BTreeMap<String, BTreeMap<u32, String>>,
    /// How many lines are taken on each side of a frame's.
    #[serde(skip)]
    reach: u32,
}

impl Excerpts {
    pub fn new(reach: u32) -> Self {
        let files = BTreeMap::new();
        Self { files, reach }
    }

    fn add(&mut self, frame: &Frame, sources: &Sources) -> Option<()> {
        let location = frame.location.as_ref()?;
        let (line, text) = (location.line?, sources.lines(frame).ok()?);
        let excerpt = self.files.entry(location.file.clone()).or_default();
        for number in line.saturating_sub(self.reach).max(1)..=line.saturating_add(self.reach) {
            let text = text.get(number as usize - 1)?;
            excerpt.entry(number).or_insert_with(|| clipped(text));
        }
        Some(())
    }
}

fn clipped(line: &str) -> String {
    match line.char_indices().nth(MAX_LINE_CHARACTERS) {
        Some((end, _)) => format!("{} ...", &line[..end]),
        None => line.into(),
    }
}

impl Detail {
    pub fn of(item: &Item<'_>, sources: &Sources, excerpts: &mut Excerpts) -> Self {
        let story = Story::of(item);
        let mut builder = Builder {
            item,
            sources,
            excerpts,
        };
        Self {
            title: item.title(),
            programs: item.tally.programs.clone(),
            places: item.tally.places.clone(),
            remarks: story.remarks,
            picture: Picture::of(item),
            events: builder.panels(story.events),
            background: builder.panels(story.background),
            suppression: item.finding.kind.suppression(),
        }
    }
}

struct Builder<'a> {
    item: &'a Item<'a>,
    sources: &'a Sources,
    excerpts: &'a mut Excerpts,
}

impl Builder<'_> {
    fn panels(&mut self, passages: Vec<Passage>) -> Vec<Panel> {
        let panel = |passage: Passage| {
            let stack = passage.stack.unwrap_or_default();
            Panel {
                heading: passage.text,
                frames: stack.frames.iter().map(|it| self.place(it)).collect(),
                focus: stack.focus(),
                truncated: stack.truncated,
                notes: self.panels(passage.notes),
            }
        };
        passages.into_iter().map(panel).collect()
    }

    fn place(&mut self, frame: &Frame) -> Place {
        self.excerpts.add(frame, self.sources);
        let location = frame.location.as_ref();
        let recorded = frame.source.as_ref().map(|source| source.text.clone());
        let text = recorded.clone().or_else(|| self.sources.line(frame));
        let column = || {
            let bytes = location?.column?.checked_sub(1)? as usize;
            Some(text.as_ref()?.get(..bytes)?.chars().count())
        };
        Place {
            function: frame.short_function(),
            place: frame.place(self.item.text_options()),
            library: frame.library,
            file: location.map(|location| location.file.clone()),
            line: location.and_then(|location| location.line),
            column: column(),
            recorded: recorded.as_deref().map(clipped),
            complaint: self.sources.complaint(frame),
        }
    }
}
