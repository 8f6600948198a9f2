//! The first lines that a run prints or types, for comparing with the lines that are expected.

use crate::machine::devices::{CARD_PUNCH, OutputLine};

/// The lines kept from a run. The default transcript keeps no lines.
#[derive(Clone, Default)]
pub struct Transcript {
    pub lines: Vec<String>,
    max_lines: usize,
}

impl Transcript {
    pub fn with_max_lines(max_lines: usize) -> Transcript {
        Transcript { lines: Vec::new(), max_lines }
    }

    #[inline]
    pub fn add(&mut self, output: &[OutputLine]) {
        let lines = output.iter().filter(|output| output.unit != CARD_PUNCH).flat_map(|output| &output.line);
        self.lines.extend(lines.take(self.max_lines - self.lines.len()).cloned());
    }
}
