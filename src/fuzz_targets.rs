//! Properties that must hold for any bytes, when they are read as a listing, a formula, directives, a
//! generator or a file of cases. `cargo fuzz` calls these functions from `fuzz/`, and the tests in `fuzz.rs`
//! call them on seeded mutations.

use crate::asm::symbols::SymbolRole;
use crate::asm::{self, AsmOptions, AssemblyGoal, Program};
use crate::diagnostic::Diagnostic;
use crate::editor::document::Document;
use crate::editor::format::format;
use crate::machine::Machine;
use crate::measure::plan::Plan;
use crate::measure::{Point, Setup};
use crate::report::measure::MeasureReport;
use crate::run::bounds::RunBounds;
use crate::run::{Limits, Runner};
use crate::spec::claims::{self, ClaimOptions, Claims};
use crate::spec::flags::FlagsNeeded;
use crate::spec::given::Given;
use crate::spec::statistic::StatisticClaim;
use crate::spec::{self, cases};
use crate::testing::{CaseRules, TestedProgram};
use crate::text::{self, TextFormat};
use crate::trial::inputs::{InputSelection, Inputs};
use crate::trial::request::RunRequest;

const LIMITS: Limits = Limits { time: 2000, lines: 99 };
const SEARCH: &str = include_str!("../tests/pages/binary.mixal");

pub(crate) fn assert_spans_are_valid(diagnostics: &[Diagnostic], source: &str) {
    assert!(
        diagnostics.iter().all(|diagnostic| source.get(diagnostic.span.clone()).is_some()),
        "{diagnostics:?}"
    );
}

/// Assembles a source, using `n` for every number that it does not define.
fn assemble(source: &str, n: i64) -> Option<Program> {
    let symbols = asm::assemble_anyway(source, &AsmOptions::default()).symbols.all;
    let defines = symbols
        .into_iter()
        .filter(|symbol| symbol.is_missing())
        .map(|symbol| (symbol.name, n.into()))
        .collect();
    let program = asm::assemble_anyway(
        source,
        &AsmOptions { defines, goal: AssemblyGoal::Measure, ..AsmOptions::default() },
    );
    assert_spans_are_valid(&program.diagnostics, source);
    (!program.has_errors()).then_some(program)
}

/// Measures a source with generated inputs in its first two undefined cells or arrays, and builds every
/// report.
fn measure(source: &str, claims: Vec<StatisticClaim>) {
    let load = |_, point: &Point| {
        let program = assemble(source, point[0].1).ok_or(())?;
        let mut machine = Machine::new(program.image());
        RunBounds::default().set(&program, &mut machine).map_err(drop)?;
        let givens = program.symbols.all.iter().filter_map(|symbol| match symbol.role? {
            SymbolRole::Array => Given::parse(&format!("{}+1", symbol.name), "perm(2)").ok(),
            SymbolRole::Cell => Given::parse(&symbol.name, "any(0..2)").ok(),
            _ => None,
        });
        let inputs =
            Inputs::new(&givens.take(2).collect::<Vec<_>>(), &program, &mut machine).map_err(drop)?;
        let claims = Claims::read(&program, ClaimOptions::default());
        let claims = claims.map_err(|refusal| assert_spans_are_valid(refusal.diagnostics(), source))?;
        Ok::<_, ()>(Setup::new(program, machine, inputs, claims, Vec::new()))
    };
    let points = [2, 3].map(|n| vec![("N".to_owned(), n)]).into();
    let plan = Plan {
        by: Vec::new(),
        max_inputs: crate::measure::plan::MAX_INPUTS,
        claims: vec![claims],
        points,
        runs: None,
        seed: 1,
        limits: LIMITS,
        load: &load,
    };
    if let Ok(measurement) = plan.run(&()) {
        assert_spans_are_valid(&measurement.series[0].report.findings, source);
        let files = ["p".into()];
        let report = MeasureReport::with_all_tables(&files, &measurement);
        assert!(serde_json::to_string(&report.json(None)).is_ok() && !report.text().contains('\x1b'));
    }
}

/// Tests the bytes as a listing.
pub fn page(bytes: &[u8]) {
    let Ok(text::DecodedText { text: source, .. }) = text::decode(bytes) else { return };
    let program = asm::assemble_anyway(&source, &AsmOptions::default());
    for diagnostics in
        [&program.diagnostics, &claims::column_warnings(&program), &spec::ignored_text_warnings(&program)]
    {
        assert_spans_are_valid(diagnostics, &source);
    }
    if let Ok((formatted, _)) = format(&source, TextFormat::PLAIN) {
        let alphanumerics = |text: &str| text.chars().filter(|c| c.is_alphanumeric()).collect::<String>();
        assert_eq!(alphanumerics(&formatted), alphanumerics(&source));
    }
    if !program.has_errors()
        && let Ok(report) = crate::check(&program, &mut Machine::new(program.image()), LIMITS.time)
    {
        assert_spans_are_valid(report.findings(), &source);
    }
    measure(&source, claims::statistics(&program).unwrap_or_default());
}

/// Tests the bytes as a formula, in each place where a formula may appear.
pub fn formula(bytes: &[u8]) {
    let text = String::from_utf8_lossy(bytes);
    let source =
        format!("* {{let M = 5}}\n* {{time {text}}}\n ENT1 N {{1}}\n1H DEC1 1 {{A}}\n J1P 1B {{A}}\n");
    measure(&source, Vec::new());
    let claims = [format!("ave A = {text}"), format!("var {text} ~ 1 if {text} > A"), text.to_string()];
    let claims = claims.into_iter().filter_map(|claim| StatisticClaim::parse(&claim).ok());
    measure(" ENT1 N {1}\n1H DEC1 1 {A}\n J1P 1B {A}\n", claims.collect());
    measure(&format!("* {{let M = 5}}\n1 ENT1 N 1\n2 1H DEC1 1 {text}\n3 J1P 1B {{{text}}}\n"), Vec::new());
}

/// Tests the bytes as the comments above a listing: claims in braces, and `* mixlab:` lines.
pub fn directives(bytes: &[u8]) {
    let comments: String =
        String::from_utf8_lossy(bytes).lines().take(6).map(|line| format!("* {line}\n")).collect();
    let source = comments + " ENT1 N {1}\n1H LDA X,1 {A}\n DEC1 1 {A}\n J1P 1B {A}\n";
    let document = Document::new(&source);
    assert_spans_are_valid(&document.diagnostics, &source);
    assert!(document.uses_in_comments.iter().all(|(name, _)| source.get(name.clone()).is_some()));
    measure(&source, claims::statistics(&document.program).unwrap_or_default());

    let request = RunRequest::new(Vec::new(), false, Default::default());
    let Ok(request) = request.with_file(&source, FlagsNeeded::Analysis) else { return };
    let Ok(settings) = request.settings(&source) else { return };
    if let Ok(program) = asm::assemble_with(&source, &settings.asm) {
        let _ = settings.load(&program);
    }
    if let Ok(points) = request.points(&source) {
        assert!(points.last() == request.last_point(&source).ok().as_ref());
    }
    measure(&source, request.claims());
}

/// Tests the bytes as lines of `PLACE=VALUES`. The description of an input must reproduce that input.
pub fn generators(bytes: &[u8]) {
    let (text, Some(program)) = (String::from_utf8_lossy(bytes), assemble(SEARCH, 5)) else { return };
    let parse =
        |line: &str| line.split_once('=').and_then(|(place, values)| Given::parse(place, values).ok());
    let make_input = |givens: &[Given], number: u64| {
        let mut machine = Machine::new(program.image());
        let inputs = Inputs::new(givens, &program, &mut machine).ok()?;
        let selection = inputs.select(1000, None, 9, 1);
        let (mut input_maker, number) = (inputs.input_maker(selection), number % selection.runs());
        // An input must be the same whether it is made after the previous input or on its own.
        if let (InputSelection::All(_), Some(before)) = (selection, number.checked_sub(1)) {
            input_maker.put_input(before, &mut machine);
        }
        input_maker.put_input(number, &mut machine);
        let registers = crate::Register::ALL.map(|register| machine.register(register));
        let memory: Vec<_> = machine.cells().map(|cell| machine.cell(cell)).collect();
        Some(((registers, memory), inputs.input_maker(selection).describe(number)))
    };
    let givens: Vec<Given> = text.lines().take(4).filter_map(parse).collect();
    if let Some((state, items)) = make_input(&givens, bytes.len() as u64) {
        let again: Vec<Given> = items.iter().filter_map(|item| parse(&item.text)).collect();
        assert!(make_input(&again, 0).is_some_and(|(same, _)| same == state), "{items:?}");
    }
}

/// Tests the bytes as a file of cases, which are run on a program with the same program as the model
/// solution.
pub fn cases(bytes: &[u8]) {
    let (text, Some(program)) = (String::from_utf8_lossy(bytes), assemble(SEARCH, 5)) else { return };
    assert_spans_are_valid(&cases::find_typos(&text, cases::CaseFileKind::WithModel), &text);
    let with_cases = asm::assemble_anyway(&text, &AsmOptions::default());
    assert!(cases::symbol_names(&with_cases).into_iter().all(|name| text.get(name).is_some()));
    let rules = CaseRules {
        limits: LIMITS,
        checks_claims: false,
        bounds: RunBounds::default(),
        givens: &[],
        runs: Some(3),
        seed: 1,
        is_interrupted: &|| false,
    };
    let [mut tested_runner, mut model_runner] =
        [(); 2].map(|()| Runner::new(Machine::new(program.image()), LIMITS));
    let _ = cases::parse(&text, false);
    for case in cases::parse(&text, true).unwrap_or_default().iter().take(4) {
        let [tested, model] =
            [&mut tested_runner, &mut model_runner].map(|runner| TestedProgram { program: &program, runner });
        assert!(case.run(tested, Some(model), &rules).is_some());
    }
}
