//! The library's interface to the browser page, which sends questions and gets answers in JSON.
//!
//! This interface is private and may change. `web/src/protocol.ts` is generated from these types; see
//! `typescript.rs`.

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

/// The services that the library needs from the browser.
pub trait Browser: Sync {
    /// Returns the current time in milliseconds, from an arbitrary starting point.
    fn now(&self) -> f64;

    /// Shows the progress of a long analysis: the fraction that is done, and a warning, which may be empty.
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

    /// Converts a program that the browser stored in version 1 of the format.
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
    /// This question and `AddFlags` return the text with its `* mixlab:` line changed.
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

    /// Loads a program into the machine. Unless `place` is empty, it names the first cell of memory to show.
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
    /// Measures programs. The first draft is the program in the editor, and any others are compared with it.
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
    /// Starts measuring many random tables, and returns the first results. `MoreMeans` continues the work.
    Means {
        choice: ProgramChoice,
        size: usize,
        load: f64,
        seed: u64,
    },
    MoreMeans,

    /// Draws the charts of the latest measurement or means. The width and the font size are in pixels.
    Draw {
        width: u32,
        font: f64,
    },
}

/// The answer to a `Question`. Each variant has the same name as its question.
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

/// The state of the library in one worker of the browser page.
#[derive(Default)]
pub struct Page {
    editor: EditorService,
    session: Option<MachineSession>,
    hash_table: Option<HashTable>,
    experiment: Option<MeansExperiment>,
    charts: Vec<Chart>,
}

impl Page {
    /// Answers a question in JSON, with either `{"Ok": answer}` or `{"Err": message}`. The message is for the
    /// user.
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
                // An edit may have removed the label that `place` names.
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
