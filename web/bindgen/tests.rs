use walrus::Module;

use crate::tail_calls;

const ARGUMENTS: &str = "local.get 0 local.get 1 local.get 2 local.get 3 local.get 4";
const OPEN_FRAME: &str =
    "global.get $__stack_pointer i32.const 16 i32.sub local.tee $frame global.set $__stack_pointer";
const FREE_FRAME: &str = "local.get $frame i32.const 16 i32.add global.set $__stack_pointer";

/// A module with a handler that has this body, the handler `leave`, and perhaps other items.
fn module(body: &str, items: &str) -> Module {
    let text = format!(
        "(module
           (type $handler (func (param i32 i32 i64 i64 i32)))
           (memory 1)
           (table 2 funcref)
           (global $__stack_pointer (mut i32) (i32.const 1024))
           (global $other (mut i32) (i32.const 0))
           (func $machine::fast::leave (type $handler))
           (func $machine::fast::first (type $handler) (local $frame i32) {body})
           (elem (i32.const 0) $machine::fast::leave $machine::fast::first)
           {items})"
    );
    Module::from_buffer(&wat::parse_str(text).unwrap()).unwrap()
}

fn refusal(body: &str, items: &str) -> String {
    tail_calls::make(&mut module(body, items)).unwrap_err()
}

fn assert_becomes(before: &str, after: &str) {
    let mut rewritten = module(before, "");
    tail_calls::make(&mut rewritten).unwrap();
    assert!(rewritten.emit_wasm() == module(after, "").emit_wasm(), "{before}");
}

#[test]
fn each_last_call_becomes_a_jump() {
    let body = |call: &str| {
        format!(
            "(block local.get 1 br_if 0 {ARGUMENTS} {call} $machine::fast::leave return)
             (block (block local.get 4 br_if 0 {ARGUMENTS} {call} $machine::fast::first br 1)
                    {ARGUMENTS} local.get 1 {call}_indirect (type $handler))"
        )
    };
    assert_becomes(&body("call"), &body("return_call"));
}

#[test]
fn the_frame_is_freed_before_the_jump() {
    assert_becomes(
        &format!("{OPEN_FRAME} {ARGUMENTS} call $machine::fast::leave {FREE_FRAME}"),
        &format!("{OPEN_FRAME} {ARGUMENTS} {FREE_FRAME} return_call $machine::fast::leave {FREE_FRAME}"),
    );
}

#[test]
fn a_call_that_is_not_last_is_refused() {
    let call = format!("{ARGUMENTS} call $machine::fast::leave");
    for body in [
        format!("{call} i32.const 0 i32.const 0 i32.store"),
        format!("(loop {call} br 0)"),
        format!("{call} local.get 1 i32.const 1 i32.add global.set $other"),
    ] {
        assert!(refusal(&body, "").contains("has more to do"), "{body}");
    }
    assert!(refusal(&format!("local.get 1 (if (then {call}))"), "").contains("does not support"));
}

#[test]
fn a_pointer_into_the_frame_is_not_passed_on() {
    let body =
        |work: &str| format!("{OPEN_FRAME} {work} {ARGUMENTS} call $machine::fast::leave {FREE_FRAME}");
    for work in [
        "local.get $frame i32.const 8 i32.add local.set 0",
        "(block local.get 1 br_if 0 local.get $frame local.set 4)",
        "(block local.get $frame local.set 0 local.get 1 br_if 0 i32.const 0 local.set 0)",
        "(loop local.get 1 local.set 0 local.get $frame local.set 1 local.get 4 br_if 0) i32.const 0 local.set 1",
        "local.get $frame local.get $frame i32.store local.get $frame i32.load local.set 0",
        "local.get $frame call $same local.set 0",
    ] {
        let why = refusal(&body(work), "(func $same (param i32) (result i32) local.get 0)");
        assert!(why.contains("machine::fast::first") && why.contains("pointer into its frame"), "{work}");
    }
    // A value loaded from the frame is not a pointer, and a local may be reused for another value.
    for work in
        ["local.get $frame i32.load local.set 1", "local.get $frame local.set 1 i32.const 7 local.set 1"]
    {
        assert_eq!(tail_calls::make(&mut module(&body(work), "")), Ok(()));
    }
}

#[test]
fn a_handler_that_is_missed_is_reported() {
    let renamed = "(func $engine::second (type $handler)) (elem (i32.const 1) $engine::second)";
    assert!(refusal("", renamed).contains("engine::second has the type of a handler"));
    let between = "(func $outer call $inner)
                   (func $inner i32.const 0 i32.const 0 i64.const 0 i64.const 0 i32.const 0 i32.const 0
                                call_indirect (type $handler))";
    assert!(refusal("call $outer", between).contains("inner is called by a handler"));
    assert!(tail_calls::make(&mut Module::default()).unwrap_err().contains("no function"));
}

#[test]
fn an_invalid_result_is_refused() {
    // A jump to a function with a result is not valid in a function with none.
    let with_result = "(func $machine::fast::other (param i32 i32 i64 i64 i32) (result i32) i32.const 0)";
    let body = format!("{ARGUMENTS} call $machine::fast::other return");
    assert!(refusal(&body, with_result).contains("not valid"));
}
