//! Finds the handlers of the fast engine in a module, and checks that none is missed.

use std::collections::HashSet;

use walrus::ValType::{I32, I64};
use walrus::ir::{Instr, InstrLocId, Visitor, dfs_in_order};
use walrus::{ElementItems, FunctionId, FunctionKind, Module, TypeId, ValType};

/// The parameters of a `Handler`. A function that a handler continues in may have more parameters after
/// these.
const PARAMETERS: [ValType; 5] = [I32, I32, I64, I64, I32];
/// The module path that the name of every handler contains.
const PATH: &str = "machine::fast::";

pub struct Handlers {
    pub all: HashSet<FunctionId>,
    /// The function type for calling a handler through the table.
    ty: TypeId,
}

pub fn name(module: &Module, function: FunctionId) -> &str {
    module.funcs.get(function).name.as_deref().unwrap_or("a function with no name")
}

/// Returns the direct and indirect calls in a function.
fn calls(module: &Module, function: FunctionId) -> Vec<Instr> {
    struct Calls(Vec<Instr>);
    impl Visitor<'_> for Calls {
        fn visit_instr(&mut self, instruction: &Instr, _: &InstrLocId) {
            if let Instr::Call(_) | Instr::CallIndirect(_) = instruction {
                self.0.push(instruction.clone());
            }
        }
    }
    let mut calls = Calls(Vec::new());
    if let FunctionKind::Local(local) = &module.funcs.get(function).kind {
        dfs_in_order(&mut calls, local, local.entry_block());
    }
    calls.0
}

impl Handlers {
    pub fn find(module: &Module) -> Result<Handlers, String> {
        let all: HashSet<FunctionId> = (module.funcs.iter())
            .filter(|function| name(module, function.id()).contains(PATH))
            .filter(|function| module.types.params(function.ty()).starts_with(&PARAMETERS))
            .map(|function| function.id())
            .collect();
        let handlers = match module.types.find(&PARAMETERS, &[]) {
            Some(ty) if !all.is_empty() => Handlers { all, ty },
            _ => return Err("no function has both the name and the parameters of a handler".into()),
        };
        handlers.check_table(module)?;
        handlers.check_helpers(module)?;
        Ok(handlers)
    }

    pub fn is_called_by(&self, instruction: &Instr) -> bool {
        match instruction {
            Instr::Call(call) => self.all.contains(&call.func),
            Instr::CallIndirect(call) => call.ty == self.ty,
            _ => false,
        }
    }

    /// Checks that every function in the table with the type of a handler is a known handler. An indirect
    /// call can reach any such function, whatever its name is.
    fn check_table(&self, module: &Module) -> Result<(), String> {
        for element in module.elements.iter() {
            let ElementItems::Functions(functions) = &element.items else {
                return Err("the table has expressions, so its functions cannot be listed".into());
            };
            for &function in functions {
                if module.funcs.get(function).ty() == self.ty && !self.all.contains(&function) {
                    let name = name(module, function);
                    return Err(format!("{name} has the type of a handler, but its name lacks {PATH}"));
                }
            }
        }
        Ok(())
    }

    /// Checks that no handler calls the next handler through another function. Otherwise the stack would grow
    /// with each such call.
    fn check_helpers(&self, module: &Module) -> Result<(), String> {
        let (mut seen, mut waiting) = (self.all.clone(), Vec::from_iter(self.all.iter().copied()));
        while let Some(function) = waiting.pop() {
            for call in calls(module, function) {
                if self.is_called_by(&call) && !self.all.contains(&function) {
                    let name = name(module, function);
                    return Err(format!("{name} is called by a handler, and calls a handler; inline it"));
                } else if let Instr::Call(call) = call
                    && seen.insert(call.func)
                {
                    waiting.push(call.func);
                }
            }
        }
        Ok(())
    }
}
