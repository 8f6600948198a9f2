//! The commands of GNU MDK's `mixvm`, so that the debugger can suggest its own equivalents.

/// Each `mixvm` command with its equivalent here, in which `%` stands for the arguments.
#[rustfmt::skip]
const COMMANDS: [(&str, &str); 31] = [
    ("preg", "print r%"), ("pall", "info registers"), ("pflags", "info registers"), ("pmem", "print %"),
    ("psym", "print =%"), ("weval", "print =%"), ("ptime", "print time"), ("pc", "backtrace"),
    ("pline", "list %"), ("pbt", "backtrace"), ("pstat", "info registers"), ("load", "restart"),
    ("sreg", "set r%"), ("smem", "set %"), ("scmp", "set CI=LESS"), ("sover", "set OV=on"),
    ("sbp", "break line %"), ("sbpa", "break *%"), ("sbpr", "watch r%"), ("sbpm", "watch %"),
    ("sbpc", "watch CI"), ("sbpo", "watch OV"), ("cabp", "delete"), ("cbp", "delete N"),
    ("cbpa", "delete N"), ("cbpr", "delete N"), ("cbpm", "delete N"), ("cbpc", "delete N"),
    ("cbpo", "delete N"), ("strace", "mixlab run --trace"), ("stime", "print time"),
];

/// Returns the equivalent of a `mixvm` command, or `None` if `command` is not one.
pub fn equivalent(command: &str, arguments: &str) -> Option<String> {
    let &(_, equivalent) =
        COMMANDS.iter().find(|(mdk_command, _)| mdk_command.eq_ignore_ascii_case(command))?;
    let arguments: Vec<&str> = arguments.split_whitespace().collect();
    Some(match (equivalent, &arguments[..]) {
        ("print r%", []) => "info registers".into(),
        ("print =%", []) => "info symbols".into(),
        ("print %", [cells]) => equivalent.replace('%', &cells.replace('-', "..")),
        (_, []) => equivalent.replace("r%", "rA").replace('%', "…"),
        _ => equivalent.replace('%', &arguments.join("=")),
    })
}
