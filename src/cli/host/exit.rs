//! The exit codes.

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Exit {
    Done = 0,
    Refused = 1,
    Usage = 2,
    Fault = 3,
    Contradicted = 4,
}

impl Exit {
    pub fn if_all_holds(holds: bool) -> Exit {
        if holds { Exit::Done } else { Exit::Contradicted }
    }
}
