//! Turns each call from one handler of the fast engine to another into a tail call; see `src/machine/fast`.
//!
//! For WebAssembly, LLVM makes a tail call only if the call is the function's only exit, even with the
//! feature `tail-call`, and a handler has several exits. With ordinary calls a worker's stack would overflow.
//! Returning to a loop after each handler takes 1.6 times as long.

use std::collections::HashMap;

use walrus::ir::{BinaryOp, Instr, InstrSeqId, ReturnCall, ReturnCallIndirect};
use walrus::{GlobalId, LocalFunction, Module};

use crate::frame;
use crate::handlers::{self, Handlers};

/// Fails if the module is not as the rewriting assumes, or if the result is not valid WebAssembly.
pub fn make(module: &mut Module) -> Result<(), String> {
    let handlers = Handlers::find(module)?;
    let stack_pointer = (module.globals.iter())
        .find(|global| global.name.as_deref() == Some("__stack_pointer"))
        .ok_or("no global is named __stack_pointer")?
        .id();
    for &id in &handlers.all {
        let name = handlers::name(module, id).to_owned();
        let in_handler = |why: String| format!("cannot make tail calls in {name}: {why}");
        frame::check(module, module.funcs.get(id).kind.unwrap_local(), &handlers, stack_pointer)
            .map_err(in_handler)?;
        let function = module.funcs.get_mut(id).kind.unwrap_local_mut();
        let body = function.entry_block();
        let exits = HashMap::from([(body, Vec::new())]);
        let mut rewriter = Rewriter { function, handlers: &handlers, stack_pointer, exits };
        rewriter.rewrite(body, Some(Vec::new())).map_err(in_handler)?;
    }
    validate(module)
}

fn validate(module: &mut Module) -> Result<(), String> {
    // Emitting a module consumes its custom sections, but the caller still needs to write them.
    let sections = std::mem::take(&mut module.customs);
    let bytes = module.emit_wasm();
    module.customs = sections;
    wasmparser::validate(&bytes).map(drop).map_err(|why| format!("the rewritten module is not valid: {why}"))
}

/// The instructions that a function still executes before it returns. It is `None` if they do anything more
/// than free the function's frame on Rust's stack.
type Epilogue = Option<Vec<Instr>>;

struct Rewriter<'a> {
    function: &'a mut LocalFunction,
    handlers: &'a Handlers,
    stack_pointer: GlobalId,
    /// The blocks that are followed only by an epilogue, each with that epilogue.
    exits: HashMap<InstrSeqId, Vec<Instr>>,
}

impl Rewriter<'_> {
    fn rewrite(&mut self, block: InstrSeqId, at_end: Epilogue) -> Result<(), String> {
        let old: Vec<Instr> = self.function.block(block).iter().map(|(code, _)| code.clone()).collect();
        let mut new = Vec::new();
        for (at, instruction) in old.iter().enumerate() {
            let epilogue = self.epilogue(&old[at + 1..], &at_end);
            match instruction {
                Instr::Block(inner) => {
                    self.exits.extend(epilogue.clone().map(|epilogue| (inner.seq, epilogue)));
                    self.rewrite(inner.seq, epilogue.clone())?;
                }
                // A branch to a loop goes back to its start, so a loop is not added to `exits`.
                Instr::Loop(inner) => self.rewrite(inner.seq, epilogue.clone())?,
                _ => {}
            }
            let jump = self.as_jump(instruction);
            if jump.is_some() {
                // The frame can be freed before the call, as `frame::check` has shown.
                new.extend(epilogue.ok_or("it has more to do after it has called the next handler")?);
            }
            new.push(jump.unwrap_or_else(|| instruction.clone()));
        }
        self.function.block_mut(block).instrs =
            new.into_iter().map(|new| (new, Default::default())).collect();
        Ok(())
    }

    fn as_jump(&self, call: &Instr) -> Option<Instr> {
        match call {
            _ if !self.handlers.is_called_by(call) => None,
            Instr::Call(call) => Some(ReturnCall { func: call.func }.into()),
            Instr::CallIndirect(call) => Some(ReturnCallIndirect { ty: call.ty, table: call.table }.into()),
            _ => None,
        }
    }

    /// Returns the epilogue that begins with `rest`, the remaining instructions of a block. `at_end` is the
    /// epilogue after that block.
    fn epilogue(&self, rest: &[Instr], at_end: &Epilogue) -> Epilogue {
        match rest {
            [] => at_end.clone(),
            [Instr::Return(_), ..] => Some(Vec::new()),
            [Instr::Br(branch), ..] => self.exits.get(&branch.block).cloned(),
            [Instr::LocalGet(_), Instr::Const(_), Instr::Binop(sum), Instr::GlobalSet(set), more @ ..]
                if matches!(sum.op, BinaryOp::I32Add) && set.global == self.stack_pointer =>
            {
                Some([&rest[..4], &self.epilogue(more, at_end)?].concat())
            }
            _ => None,
        }
    }
}
