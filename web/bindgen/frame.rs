//! Checks that a handler never passes the next handler a pointer into its own frame on Rust's stack.
//!
//! That frame is freed before the jump. The check follows every path through the handler, and marks each
//! value that is computed from the stack pointer. LLVM reuses a local for several values, so the order of the
//! instructions matters.

use std::collections::{HashMap, HashSet};

use walrus::ir::{Instr, InstrSeqId, InstrSeqType, LoadKind};
use walrus::{GlobalId, LocalFunction, LocalId, Module, TypeId};

use crate::handlers::Handlers;

/// The values that may point into the frame, at one place in a function.
#[derive(Clone, Default, PartialEq)]
struct Pointers {
    locals: HashSet<LocalId>,
    /// Whether such a pointer has been stored in memory, from where a load may bring it back.
    is_in_memory: bool,
}

impl Pointers {
    fn merge(&mut self, other: &Pointers) {
        self.locals.extend(&other.locals);
        self.is_in_memory |= other.is_in_memory;
    }
}

struct Tracer<'a> {
    module: &'a Module,
    function: &'a LocalFunction,
    handlers: &'a Handlers,
    stack_pointer: GlobalId,
    /// For each block, the merged state of all the branches to it.
    arrivals: HashMap<InstrSeqId, Pointers>,
}

pub fn check(
    module: &Module,
    function: &LocalFunction,
    handlers: &Handlers,
    stack_pointer: GlobalId,
) -> Result<(), String> {
    let mut tracer = Tracer { module, function, handlers, stack_pointer, arrivals: HashMap::new() };
    tracer.follow(function.entry_block(), Pointers::default()).map(drop)
}

/// Pops `count` operands, and returns whether any of them may point into the frame.
fn pop(operands: &mut Vec<bool>, count: usize) -> bool {
    operands.split_off(operands.len().saturating_sub(count)).contains(&true)
}

impl Tracer<'_> {
    /// Returns the state at the end of the block, or `None` if control cannot fall through to the end.
    fn follow(&mut self, block: InstrSeqId, mut now: Pointers) -> Result<Option<Pointers>, String> {
        let code = self.function.block(block);
        if block != self.function.entry_block() && code.ty != InstrSeqType::Simple(None) {
            return Err("it has a block with operands or results, which this check does not support".into());
        }
        let mut operands = Vec::new();
        for (instruction, _) in code.iter() {
            let next = match instruction {
                Instr::Block(inner) => self.follow_block(inner.seq, now)?,
                Instr::Loop(inner) => self.follow_loop(inner.seq, now)?,
                Instr::BrIf(branch) => {
                    pop(&mut operands, 1);
                    self.branch(&[branch.block], &now);
                    Some(now)
                }
                Instr::Br(branch) => {
                    self.branch(&[branch.block], &now);
                    None
                }
                Instr::BrTable(table) => {
                    self.branch(&[&table.blocks[..], &[table.default]].concat(), &now);
                    None
                }
                Instr::Return(_) | Instr::Unreachable(_) => None,
                _ => {
                    self.execute(instruction, &mut operands, &mut now)?;
                    Some(now)
                }
            };
            let Some(next) = next else { return Ok(None) };
            now = next;
        }
        Ok(Some(now))
    }

    fn branch(&mut self, targets: &[InstrSeqId], now: &Pointers) {
        for &target in targets {
            self.arrivals.entry(target).or_default().merge(now);
        }
    }

    fn follow_block(&mut self, block: InstrSeqId, now: Pointers) -> Result<Option<Pointers>, String> {
        if let Some(at_end) = self.follow(block, now)? {
            self.branch(&[block], &at_end);
        }
        Ok(self.arrivals.remove(&block))
    }

    /// Follows a loop repeatedly, until the state at its start stops changing. A branch to a loop goes to its
    /// start.
    fn follow_loop(&mut self, block: InstrSeqId, mut at_head: Pointers) -> Result<Option<Pointers>, String> {
        loop {
            let (at_end, before) = (self.follow(block, at_head.clone())?, at_head.clone());
            at_head.merge(&self.arrivals.remove(&block).unwrap_or_default());
            if at_head == before {
                return Ok(at_end);
            }
        }
    }

    /// Applies an instruction that does not branch.
    fn execute(
        &self,
        instruction: &Instr,
        operands: &mut Vec<bool>,
        now: &mut Pointers,
    ) -> Result<(), String> {
        let mut set = |local: LocalId, is_pointer: bool| {
            if is_pointer { now.locals.insert(local) } else { now.locals.remove(&local) }
        };
        let result = match instruction {
            Instr::Const(_) => Some(false),
            Instr::GlobalGet(get) => Some(get.global == self.stack_pointer),
            Instr::LocalSet(store) => {
                set(store.local, pop(operands, 1));
                None
            }
            Instr::LocalTee(store) => {
                set(store.local, operands.last() == Some(&true));
                None
            }
            Instr::LocalGet(get) => Some(now.locals.contains(&get.local)),
            Instr::Unop(_) => Some(pop(operands, 1)),
            Instr::Binop(_) => Some(pop(operands, 2)),
            Instr::Select(_) => Some(pop(operands, 3)),
            Instr::GlobalSet(_) | Instr::Drop(_) => {
                pop(operands, 1);
                None
            }
            // Rust's lifetimes ensure that only the frame itself can hold a pointer into the frame.
            Instr::Load(load) => {
                let is_wide = matches!(load.kind, LoadKind::I32 { .. } | LoadKind::I64 { .. });
                Some(pop(operands, 1) && now.is_in_memory && is_wide)
            }
            Instr::Store(_) => {
                now.is_in_memory |= pop(operands, 1);
                pop(operands, 1);
                None
            }
            Instr::MemoryCopy(_) | Instr::MemoryFill(_) => {
                pop(operands, 3);
                None
            }
            Instr::Call(call) => {
                return self.call(instruction, self.module.funcs.get(call.func).ty(), operands);
            }
            Instr::CallIndirect(call) => {
                pop(operands, 1);
                return self.call(instruction, call.ty, operands);
            }
            other => {
                return Err(format!("it has the instruction {other:?}, which this check does not support"));
            }
        };
        operands.extend(result);
        Ok(())
    }

    /// Applies a call. The called function may return a pointer that it was given. Its writes to the frame
    /// are not tracked.
    fn call(&self, instruction: &Instr, ty: TypeId, operands: &mut Vec<bool>) -> Result<(), String> {
        let (parameters, results) = self.module.types.params_results(ty);
        let has_pointer = pop(operands, parameters.len());
        if has_pointer && self.handlers.is_called_by(instruction) {
            return Err("it may give the next handler a pointer into its frame, which is freed first".into());
        }
        operands.extend(results.iter().map(|_| has_pointer));
        Ok(())
    }
}
