//! Every expectation of a case checks something, or the case is refused.

use crate::support::{Folder, Ran, edited};

/// Prints NEG only if X is negative.
const QUIET: &str = "X EQU 1000\nS LDA X\n JANN 1F\n OUT MSG(18)\n1H HLT\nMSG ALF \"NEG\"\n END S\n";

fn grade(cases: &str, model: &str, solution: &str) -> Ran {
    let folder = Folder::new().with("cases", cases).with("model", model).with("p", solution);
    folder.run("test p --cases cases --reference model")
}

#[test]
fn no_output_is_an_expected_output() {
    let cases = "* given: X=any(-5..5)\n* expect: out\n";
    grade(cases, QUIET, QUIET).exits(0).says("11 inputs");
    grade(cases, QUIET, &edited(QUIET, " JANN 1F\n", ""))
        .exits(4)
        .says("given X=0:")
        .says("is \"NEG\", expected nothing");
    grade("* expect: out=?", "S HLT\n END S", "S OUT 100(19)\n HLT\n END S").exits(4);
    // A case that does not name the output lets a solution print anything.
    grade("* expect: rA", "S HLT\n END S", "S OUT 100(19)\n HLT\n END S").exits(0);
}

#[test]
fn output_that_is_asked_for_twice_is_expected_once() {
    grade("* expect: out\n* case: negative\n* given: X=-1\n* expect: out rA\n", QUIET, QUIET).exits(0);
}
