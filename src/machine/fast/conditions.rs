//! The conditions under which jumps are taken.

use super::cpu::{A, Cpu, X};

/// The condition of a jump.
pub trait JumpTest {
    const SETS_J: bool = true;

    fn holds(cpu: &Cpu) -> bool;

    /// What the jump does whether it is taken or not.
    #[inline(always)]
    fn finish(_: &mut Cpu) {}
}

pub struct Always<const SETS_J: bool>;
impl<const SETS_J: bool> JumpTest for Always<SETS_J> {
    const SETS_J: bool = SETS_J;
    #[inline(always)]
    fn holds(_: &Cpu) -> bool {
        true
    }
}

pub struct Overflow<const ON: bool>;
impl<const ON: bool> JumpTest for Overflow<ON> {
    #[inline(always)]
    fn holds(cpu: &Cpu) -> bool {
        cpu.core.overflow == ON
    }
    #[inline(always)]
    fn finish(cpu: &mut Cpu) {
        cpu.core.test_overflow();
    }
}

/// Each `ComparisonSet` as a range of numbers that may wrap around, so that one comparison can test for any
/// set. There is an entry for every byte value, to avoid a bounds check.
#[derive(Clone, Copy)]
pub struct Ranges {
    firsts: [i64; 256],
    widths: [u64; 256],
}

impl Ranges {
    pub const ALL: Ranges = {
        let mut ranges = Ranges { firsts: [0; 256], widths: [0; 256] };
        let (min, max) = (i64::MIN, i64::MAX);
        // In the order of the sets' bits, from 1 to 6: <, =, ≤, >, ≠ and ≥.
        let ends = [(min, -1), (0, 0), (min, 0), (1, max), (1, -1), (0, max)];
        let mut i = 0;
        while i < ends.len() {
            ranges.firsts[i + 1] = ends[i].0;
            ranges.widths[i + 1] = ends[i].1.wrapping_sub(ends[i].0) as u64;
            i += 1;
        }
        ranges
    };
}

#[inline(always)]
fn has_outcome(cpu: &Cpu, difference: i64) -> bool {
    let (ranges, outcomes) = (&cpu.core.code.ranges, usize::from(cpu.core.code.variants[cpu.at]));
    difference.wrapping_sub(ranges.firsts[outcomes]) as u64 <= ranges.widths[outcomes]
}

pub struct Indicator;
impl JumpTest for Indicator {
    #[inline(always)]
    fn holds(cpu: &Cpu) -> bool {
        has_outcome(cpu, cpu.core.difference)
    }
}

pub struct SignTest<const R: usize>;
impl<const R: usize> JumpTest for SignTest<R> {
    #[inline(always)]
    fn holds(cpu: &Cpu) -> bool {
        let word = cpu.get::<R>();
        has_outcome(cpu, if R == A || R == X { word.doubled() } else { word.short_value() })
    }
}

pub struct Parity<const R: usize, const EVEN: bool>;
impl<const R: usize, const EVEN: bool> JumpTest for Parity<R, EVEN> {
    #[inline(always)]
    fn holds(cpu: &Cpu) -> bool {
        (cpu.get::<R>().short_value() % 2 == 0) == EVEN
    }
}
