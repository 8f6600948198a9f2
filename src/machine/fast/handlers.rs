//! How instructions are joined into handlers, and handlers into a chain.
//!
//! A handler is made from a type, such as `Do<Compare, Branch<Indicator, Next>>`. Each part does its work,
//! and then runs the part that is nested inside it.

use std::marker::PhantomData;

use super::Handler;
use super::actions::Action;
use super::conditions::JumpTest;
use super::cpu::{Cpu, J};
use crate::isa::{Address, Register, Word};
use crate::machine::Core;

/// The remaining work of a handler.
pub trait Continuation {
    fn run(cpu: Cpu);
}

pub fn handler<T: Continuation>(core: &mut Core, location: usize, ra: Word, rx: Word, fuel_left: i32) {
    match Cpu::new(core, location, ra, rx, fuel_left) {
        Some(cpu) => T::run(cpu),
        None => leave(core, location, ra, rx, fuel_left),
    }
}

/// Ends the chain. This is also the handler of every cell that is not decoded, or that the plain step must
/// execute.
#[cold]
#[inline(never)]
pub fn leave(core: &mut Core, location: usize, ra: Word, rx: Word, fuel_left: i32) {
    (core.registers[Register::A as usize], core.registers[Register::X as usize]) = (ra, rx);
    core.code.exit = (location, fuel_left);
}

impl Cpu<'_> {
    #[inline(always)]
    pub fn pass_to(self, handler: Handler) {
        handler(self.core, self.at, self.ra, self.rx, self.fuel_left);
    }

    #[inline(always)]
    fn advanced(self) -> Self {
        Cpu { at: self.at + 1, ..self }
    }
}

/// Continues with the handler of the cell that has been reached.
pub struct Next;

impl Continuation for Next {
    #[inline(always)]
    fn run(cpu: Cpu) {
        // In an unoptimised build there are no tail calls, so each call would use more stack.
        let handler = if cfg!(optimised) { cpu.core.code.handlers[cpu.at] } else { leave };
        cpu.pass_to(handler);
    }
}

/// An instruction that does not jump.
pub struct Do<T, const INDEXED: bool, N>(PhantomData<(T, N)>);

impl<T: Action, const INDEXED: bool, N: Continuation> Continuation for Do<T, INDEXED, N> {
    #[inline(always)]
    fn run(mut cpu: Cpu) {
        let operands = cpu.operands::<INDEXED>(true);
        match T::act(&mut cpu, &operands) {
            Some(()) => N::run(cpu.advanced()),
            None if T::HAS_SECOND_TRY || INDEXED => cpu.pass_to(second_try::<T, INDEXED>),
            None => cpu.pass_to(leave),
        }
    }
}

/// The second try at an action; see `Operands::require_on_first_try`.
#[cold]
#[inline(never)]
fn second_try<T: Action, const INDEXED: bool>(
    core: &mut Core,
    location: usize,
    ra: Word,
    rx: Word,
    fuel_left: i32,
) {
    let Some(mut cpu) = Cpu::new(core, location, ra, rx, fuel_left) else { return };
    let operands = cpu.operands::<INDEXED>(false);
    match T::act(&mut cpu, &operands) {
        Some(()) => Next::run(cpu.advanced()),
        None => cpu.pass_to(leave),
    }
}

/// A jump.
pub struct Branch<C, const INDEXED: bool, N>(PhantomData<(C, N)>);

impl<C: JumpTest, const INDEXED: bool, N: Continuation> Continuation for Branch<C, INDEXED, N> {
    #[inline(always)]
    fn run(mut cpu: Cpu) {
        let operands = cpu.operands::<INDEXED>(false);
        if operands.number(&cpu).is_none() {
            return cpu.pass_to(leave);
        }
        if !C::holds(&cpu) {
            C::finish(&mut cpu);
            return N::run(cpu.advanced());
        }
        let Some(target) = operands.cell() else { return cpu.pass_to(leave) };
        C::finish(&mut cpu);
        if C::SETS_J {
            cpu.set::<J>(Word::new(false, cpu.at as u64 + 1));
        }
        cpu.core.counters.end_straight_run(cpu.at + 1);
        cpu.core.counters.begin_straight_run(target);
        cpu.fuel_left = cpu.core.code.fuel.after_jump(cpu.fuel_left, cpu.at, target);
        if cpu.fuel_left >= 0 {
            Next::run(Cpu { at: target, ..cpu });
        } else {
            after_jump(cpu.core, target, cpu.ra, cpu.rx, cpu.fuel_left, cpu.at);
        }
    }
}

/// Finishes a jump that must be recorded, or after which there is not enough fuel.
#[cold]
#[inline(never)]
fn after_jump(core: &mut Core, target: usize, ra: Word, rx: Word, fuel_left: i32, from: usize) {
    if core.jumps.is_on {
        core.jumps.note(from as Address, target as Address);
    }
    let Some(cpu) = Cpu::new(core, target, ra, rx, fuel_left) else { return };
    if cpu.core.code.fuel.is_enough(fuel_left) && !cpu.core.jumps.is_full() {
        Next::run(cpu)
    } else {
        cpu.pass_to(leave)
    }
}
