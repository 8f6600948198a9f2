//! `hash` must catch every one-line change to the four default programs, unless the change has no effect.

use rayon::prelude::*;

use super::experiment::{self, RandomTables};
use super::method_program::{MethodOptions, MethodProgram};
use super::methods::DEFAULT_METHODS;
use super::{HashError, Method, edge_cases};

const CONDITIONS: [&str; 6] = ["N", "Z", "P", "NN", "NZ", "NP"];

/// Returns operations to try in place of `op`. They have the same cost, and most differ in one letter.
fn other_operations(op: &str) -> Vec<String> {
    let mut others = vec!["NOP".to_owned()];
    for (one, other) in [("INC", "DEC"), ("ENT", "ENN"), ("ENT", "INC"), ("SRAX", "SRA"), ("SRAX", "SRC")] {
        others.extend([op.replace(one, other), op.replace(other, one)]);
    }
    if let Some(stem) =
        ["LD", "ST", "ENT", "INC", "DEC", "CMP", "J"].iter().find(|&stem| op.starts_with(stem))
        && op[stem.len()..].starts_with(['A', 'X', '1', '2', 'Z'])
    {
        let (register, rest) = op[stem.len()..].split_at(1);
        others.extend(["A", "X", "1", "2"].map(|register| format!("{stem}{register}{rest}")));
        match *stem {
            "J" => others.extend(CONDITIONS.map(|condition| format!("J{register}{condition}"))),
            "LD" => others.push(format!("LD{register}{}", if rest.is_empty() { "N" } else { "" })),
            _ => {}
        }
    } else if op.starts_with('J') {
        others.extend(["JMP", "JL", "JE", "JG", "JGE", "JNE", "JLE"].map(String::from));
    }
    others
}

/// Returns operands to try in place of `operand`: the address plus or minus 1, another index, or a slightly
/// different field.
fn other_operands(operand: &str) -> Vec<String> {
    let (address, tail) = operand.split_at(operand.find([',', '(']).unwrap_or(operand.len()));
    let (index, field) = tail.split_at(tail.find('(').unwrap_or(tail.len()));
    let shifted = |by: &str| match address.strip_suffix('=') {
        Some(literal) => format!("{literal}{by}={tail}"),
        None => format!("{address}{by}{tail}"),
    };
    let fields: &[&str] = match field {
        "(KEY)" => &["(4:5)", "(3:4)", "(2:5)", ""],
        "(LINK)" | "(0:2)" => &["(1:2)", "(2:2)", "(0:1)", "(0:3)"],
        "" if ["K", "TABLE", "R", "VACANCIES"].contains(&address) => &["(1:5)", "(2:5)", "(0:4)"],
        "" => &[],
        _ => &["(1:1)", "(2:2)", "(3:3)", "(4:4)", "(5:5)", "(4:5)"],
    };
    let mut others = vec![shifted("+1"), shifted("-1")];
    others.extend(fields.iter().map(|field| format!("{address}{index}{field}")));
    if !index.is_empty() {
        others.extend(["", ",1", ",2"].map(|i| format!("{address}{i}{field}")));
    }
    others
}

/// Returns every one-line change to the method's program, as a description and the changed source.
fn mutants(method: &Method) -> Vec<(String, String)> {
    let lines: Vec<&str> = method.source().lines().collect();
    let mut mutants = Vec::new();
    for (i, line) in lines.iter().enumerate().filter(|(_, line)| line.contains('{') && !line.starts_with('*'))
    {
        let (label, (code, remark)) = (&line[..11], line[11..].split_once('{').unwrap());
        let (op, operand) = code.trim().split_once(' ').map(|(op, operand)| (op, operand.trim())).unwrap();
        let mut codes: Vec<String> =
            other_operations(op).iter().map(|op| format!("{op} {operand}")).collect();
        codes.extend(other_operands(operand).iter().map(|operand| format!("{op} {operand}")));
        codes.sort();
        codes.dedup();
        for code in codes.into_iter().filter(|code| *code != format!("{op} {operand}")) {
            let changed = format!("{label}{code} {{{remark}");
            let source = [&lines[..i], &[&changed], &lines[i + 1..]].concat().join("\n");
            mutants.push((format!("{}:{} {code}", method.name, i + 1), source));
        }
    }
    mutants
}

/// Whether a program passes the checks of `mixlab hash --program`. The table is large enough to need links of
/// two bytes.
fn survives(method: &'static Method, source: String) -> Result<bool, HashError> {
    let options = MethodOptions {
        size: Some(67),
        source: Some(source),
        max_time: Some(9999),
        ..MethodOptions::default()
    };
    let prepared = MethodProgram::new(method, &options)?;
    let random = RandomTables { keys: 60, tables: 8, seed: 1, lists_searches: false };
    let result =
        if method.can_insert() { random.run(&prepared, &())? } else { experiment::run_built_in(&prepared)? };
    let is_right = prepared.wrong_claims.is_empty() && result.comparison.failures == 0;
    Ok(is_right && edge_cases::run(&prepared, 1)?.failures == 0)
}

/// The changes that are allowed to survive, grouped by the reason why they affect neither the result nor the
/// time.
#[rustfmt::skip]
const EQUIVALENT: &[(&str, &[&str])] = &[
    ("DIV ignores the sign of rX", &[
        "c:22 LDX K(1:5)", "c:22 LDXN K", "l:18 LDX K(1:5)", "l:18 LDXN K", "d:21 LDX K(1:5)", "d:21 LDXN K",
    ]),
    ("the address is overwritten before it is used", &[
        "c:26 ENT1 *+1", "c:26 ENT1 *-1", "l:22 ENT1 *+1", "l:22 ENT1 *-1",
        "d:25 ENT1 *+1", "d:25 ENT1 *-1", "d:33 ENT2 *+1", "d:33 ENT2 *-1",
    ]),
    ("a remainder, or the link of a node in a list, has the sign +", &[
        "c:25 STX *+1(1:2)", "l:21 STX *+1(1:2)", "d:24 STX *+1(1:2)", "d:32 STX *+1(1:2)",
        "c:33 J2NP FREE", "c:37 LD2 TABLE,1(1:2)", "c:38 J2P FOLLOW", "c:45 ST2 TABLE,1(1:2)",
    ]),
    ("a key of Program C is its last three bytes, and the others are 0", &[
        "c:22 LDX K(2:5)", "c:28 LDA K(1:5)", "c:28 LDA K(2:5)", "c:28 LDAN K",
        "c:48 STZ TABLE,1(0:3)", "c:49 STA TABLE,1", "c:49 STA TABLE,1(2:5)",
    ]),
    ("rI1 and rI2 are equal there", &["c:35 CMPA TABLE,2(KEY)", "c:37 LD2 TABLE,2(LINK)", "c:47 ST1 R"]),
    ("R and VACANCIES have two bytes, and are never negative", &[
        "c:40 LD2 R(1:5)", "c:40 LD2 R(2:5)", "c:44 J2NP OVERFLOW", "c:47 ST2 R(1:5)", "c:47 ST2 R(2:5)",
        "l:33 LDX VACANCIES(1:5)", "l:33 LDX VACANCIES(2:5)", "l:34 JXNP OVERFLOW",
        "l:36 STX VACANCIES(1:5)", "l:36 STX VACANCIES(2:5)",
        "d:43 LDX VACANCIES(1:5)", "d:43 LDX VACANCIES(2:5)", "d:44 JXNP OVERFLOW",
        "d:46 STX VACANCIES(1:5)", "d:46 STX VACANCIES(2:5)",
    ]),
    ("the word is only tested for a negative link", &["c:42 LDX TABLE,2(0:4)"]),
    ("the word is only tested for 0", &[
        "l:29 LDX TABLE,1(1:5)", "l:29 LDXN TABLE,1", "d:40 LDX TABLE,1(1:5)", "d:40 LDXN TABLE,1",
        "table1:28 LDAN K(4:4)",
    ]),
    ("a character's code is never negative", &["table1:24 J2NP LOOK", "table1:29 JANP LOOK"]),
];

#[test]
fn only_equivalent_programs_survive() {
    let all: Vec<_> = DEFAULT_METHODS
        .iter()
        .flat_map(|&method| mutants(method).into_iter().map(move |mutant| (method, mutant)))
        .collect();
    assert!(all.len() > 800, "{}", all.len());
    assert!(DEFAULT_METHODS.iter().all(|method| survives(method, method.source().into()).unwrap()));
    let mut survivors: Vec<String> = all
        .into_par_iter()
        .filter_map(|(method, (name, source))| matches!(survives(method, source), Ok(true)).then_some(name))
        .collect();
    let mut equivalent: Vec<&str> = EQUIVALENT.iter().flat_map(|(_, names)| names.iter().copied()).collect();
    survivors.sort();
    equivalent.sort();
    assert_eq!(survivors, equivalent);
}
