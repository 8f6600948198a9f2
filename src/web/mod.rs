//! The browser page's side of the library: questions and answers in JSON.
//!
//! None of this is promised. `web/src/protocol.ts` is generated from these types; see `typescript.rs`.

mod analysis;
mod archive;
mod draft;
mod editing;
mod fields;
mod flag_lines;
mod hash_view;
mod machine_view;
mod programs;
mod section;
mod session;
#[cfg(test)]
mod tests;
#[cfg(test)]
mod typescript;
mod version1;

use serde::{Deserialize, Serialize};
use ts_rs::TS;

use crate::chart::Chart;
use crate::report::plot::fitted::{self, Space};
use analysis::{AnalysisResult, ProofResult};
use archive::StoredProgram;
use draft::Draft;
use editing::{Completion, EditorService, Hover, Position, SourceInfo};
use hash_view::{HashTable, MeansExperiment, MeansReport, OpenedTable, Playback, ProgramChoice, TableSlot};
use machine_view::MachineView;
use programs::PageCatalogue;
use session::{MachineSession, MoveRequest};

/// What only the browser can do.
pub trait Browser: Sync {
    /// In milliseconds, from any time.
    fn now(&self) -> f64;

    /// Shows how a long analysis is getting on: the share of it that is done, and any warning.
    fn progress(&self, share: f64, warning: &str);
}

#[derive(Deserialize, TS)]
#[serde(tag = "ask", rename_all = "camelCase", rename_all_fields = "camelCase")]
enum Question {
    Catalogue,
    Example {
        name: String,
    },
    OpenFile {
        name: String,
        base64: String,
    },
    OpenLink {
        packed: String,
    },
    MakeLink {
        draft: Draft,
    },

    /// Of a program that the browser has kept in version 1.
    Migrate {
        json: String,
    },
    Export {
        programs: Vec<StoredProgram>,
    },
    Import {
        base64: String,
    },

    Read {
        text: String,
    },
    /// Each gives the text with its `* mixlab:` line changed.
    SetField {
        text: String,
        flag: String,
        value: String,
    },
    AddFlags {
        text: String,
        flags: String,
    },
    Hover {
        at: Position,
    },
    Complete {
        at: Position,
    },
    BreakpointLine {
        line: usize,
    },
    Format {
        text: String,
    },

    /// `place` is where the memory is shown from, if it is not blank.
    Load {
        draft: Draft,
        place: String,
    },
    Move(MoveRequest),
    Memory {
        place: String,
        pages: i32,
    },

    Prove {
        draft: Draft,
    },
    /// The first is the program in the editor, and any others are compared with it.
    Measure {
        drafts: Vec<Draft>,
    },

    OpenTable {
        choice: ProgramChoice,
        size: usize,
        keys: Vec<String>,
        has_examples: bool,
    },
    Search {
        key: String,
        inserts: bool,
    },
    Fill {
        load: f64,
        seed: u64,
    },
    /// The first results of many random tables, and the next results.
    Means {
        choice: ProgramChoice,
        size: usize,
        load: f64,
        seed: u64,
    },
    MoreMeans,

    /// The charts of the latest measurement or means, each for a width and a size of font, in pixels.
    Draw {
        width: u32,
        font: f64,
    },
}

/// Each has the name of its question.
#[derive(Serialize, TS)]
#[serde(tag = "ask", content = "answer", rename_all = "camelCase")]
enum Answer {
    Catalogue(PageCatalogue),
    Example(Draft),
    OpenFile(Draft),
    OpenLink(Draft),
    MakeLink(String),
    Migrate(Option<Draft>),
    Export(String),
    Import(Vec<StoredProgram>),

    Read(SourceInfo),
    SetField(String),
    AddFlags(String),
    Hover(Option<Hover>),
    Complete(Vec<Completion>),
    BreakpointLine(Option<usize>),
    Format(String),

    Load(MachineView),
    Move(MachineView),
    Memory(MachineView),

    Prove(ProofResult),
    Measure(AnalysisResult),

    OpenTable(OpenedTable),
    Search(Playback),
    Fill(Vec<TableSlot>),
    Means(MeansReport),
    MoreMeans(MeansReport),

    Draw(Vec<ChartSvg>),
}

#[derive(Serialize, TS)]
struct ChartSvg {
    title: String,
    svg: String,
}

/// Each of the page's workers has one.
#[derive(Default)]
pub struct Page {
    editor: EditorService,
    session: Option<MachineSession>,
    hash_table: Option<HashTable>,
    experiment: Option<MeansExperiment>,
    charts: Vec<Chart>,
}

impl Page {
    /// `{"Ok": …}`, or `{"Err": why}` in words for the user.
    pub fn answer(&mut self, question: &str, browser: &dyn Browser) -> String {
        let question =
            serde_json::from_str(question).map_err(|error| format!("cannot read the question: {error}"));
        let answer = question.and_then(|question| self.reply(question, browser));
        serde_json::to_string(&answer).unwrap_or_default()
    }

    fn reply(&mut self, question: Question, browser: &dyn Browser) -> Result<Answer, String> {
        let session = self.session.as_mut().ok_or("no program is loaded");
        let hash_table = self.hash_table.as_mut().ok_or("there is no table");
        Ok(match question {
            Question::Catalogue => Answer::Catalogue(programs::catalogue()),
            Question::Example { name } => Answer::Example(programs::example(&name)?),
            Question::OpenFile { name, base64 } => Answer::OpenFile(programs::from_file(name, &base64)?),
            Question::OpenLink { packed } => Answer::OpenLink(programs::unpack(&packed)?),
            Question::MakeLink { draft } => Answer::MakeLink(programs::pack(&draft)?),
            Question::Migrate { json } => Answer::Migrate(version1::read(json.as_bytes())),
            Question::Export { programs } => Answer::Export(archive::write(programs)?),
            Question::Import { base64 } => Answer::Import(archive::read(&base64)?),

            Question::Read { text } => Answer::Read(self.editor.read(&text)?),
            Question::SetField { text, flag, value } => Answer::SetField(fields::set(&text, &flag, &value)?),
            Question::AddFlags { text, flags } => Answer::AddFlags(fields::add(&text, &flags)?),
            Question::Hover { at } => Answer::Hover(self.editor.hover(at)),
            Question::Complete { at } => Answer::Complete(self.editor.completions(at)),
            Question::BreakpointLine { line } => Answer::BreakpointLine(self.editor.breakpoint_line(line)),
            Question::Format { text } => Answer::Format(editing::format(&text)?),

            Question::Load { draft, place } => {
                self.session = None;
                let session = self.session.insert(MachineSession::new(&draft)?);
                // An edit may have taken the place's label away.
                Answer::Load(session.show_memory(&place, 0).unwrap_or_else(|_| session.view()))
            }
            Question::Move(request) => Answer::Move(session?.make_move(request, browser)),
            Question::Memory { place, pages } => Answer::Memory(session?.show_memory(&place, pages)?),

            Question::Prove { draft } => Answer::Prove(analysis::prove(&draft)?),
            Question::Measure { drafts } => {
                let analysis;
                (analysis, self.charts) = analysis::measure(drafts, browser)?;
                Answer::Measure(analysis)
            }

            Question::OpenTable { choice, size, keys, has_examples } => {
                self.hash_table = None;
                let table = self.hash_table.insert(HashTable::new(choice, size)?);
                Answer::OpenTable(table.open(size, &keys, has_examples)?)
            }
            Question::Search { key, inserts } => Answer::Search(hash_table?.search(&key, inserts)?),
            Question::Fill { load, seed } => Answer::Fill(hash_table?.fill(load, seed)?),
            Question::Means { choice, size, load, seed } => {
                self.experiment = Some(MeansExperiment::new(choice, size, load, seed)?);
                Answer::Means(self.more_means()?)
            }
            Question::MoreMeans => Answer::MoreMeans(self.more_means()?),

            Question::Draw { width, font } => Answer::Draw(self.draw(Space::new(width, font))),
        })
    }

    fn more_means(&mut self) -> Result<MeansReport, String> {
        let means;
        (means, self.charts) = self.experiment.as_mut().ok_or("no table has been filled")?.advance()?;
        Ok(means)
    }

    fn draw(&self, space: Space) -> Vec<ChartSvg> {
        let to_svg =
            |chart: &Chart| Some(ChartSvg { title: chart.title.clone(), svg: fitted::svg(chart, space)? });
        self.charts.iter().filter_map(to_svg).collect()
    }
}
