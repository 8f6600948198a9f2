//! Handlers that execute several cells at once. They are worthwhile because going from one handler to the
//! next costs the host as much as most instructions do.
//!
//! A *phrase* is a common instruction, alone or with the jump that usually follows it. Every pair of phrases
//! has a handler, so the code size grows as the square of the number of phrases.

use super::actions as a;
use super::conditions::{Always, Indicator, Overflow, SignTest};
use super::cpu::{A, ANY_I, J, UNSIGNED, WHOLE, X};
use super::handlers::{Branch, Continuation, Do, Next, handler};
use super::shapes::{Shape, with};
use super::{Handler, MAX_JOINED};
use crate::isa::opcodes::{JumpCondition, Op, Shift};

/// Returns the handler that covers the most of these cells, and the number of cells that it covers.
pub fn longest(shapes: [Option<Shape>; MAX_JOINED]) -> Option<(Handler, usize)> {
    let first = Phrase::at(&shapes)?;
    let second = if first.shape.may_fall_through() { Phrase::at(&shapes[first.cells()..]) } else { None };
    with!(B = flag first.shape.binary; {
        let both =
            |second: Phrase| Some((second.at_end::<B>(Before(first))?, first.cells() + second.cells()));
        second.and_then(both).or_else(|| Some((first.at_end::<B>(Alone)?, first.cells())))
    })
}

#[derive(Clone, Copy)]
struct Phrase {
    shape: Shape,
    has_jump: bool,
}

type On<C, N> = Branch<C, false, N>;

/// Receives the type of a phrase, and makes a handler from it. A function cannot return a type, so it passes
/// the type to a consumer instead.
trait TypeConsumer {
    fn consume<T: Continuation, const B: bool>(self) -> Option<Handler>;
}

/// Makes a handler from the type as it is.
struct Alone;

impl TypeConsumer for Alone {
    fn consume<T: Continuation, const B: bool>(self) -> Option<Handler> {
        Some(handler::<T>)
    }
}

/// Makes a handler that executes this phrase before the type.
struct Before(Phrase);

impl TypeConsumer for Before {
    fn consume<T: Continuation, const B: bool>(self) -> Option<Handler> {
        self.0.followed_by::<T, B>(Alone)
    }
}

impl Phrase {
    fn at(shapes: &[Option<Shape>]) -> Option<Phrase> {
        let (shape, next) = (shapes[0]?, shapes[1].filter(|next| !next.indexed));
        let has_jump = next.is_some_and(|next| match (shape.op(), next.op()) {
            (Op::Compare, Op::Jump(JumpCondition::Indicator(_))) => true,
            (Op::Load | Op::Inc | Op::Dec, Op::Jump(JumpCondition::Sign(_))) => {
                next.register() == shape.register()
            }
            _ => false,
        });
        Some(Phrase { shape, has_jump })
    }

    fn cells(self) -> usize {
        1 + usize::from(self.has_jump)
    }

    /// Passes the phrase to `consumer` as the last part of a handler. A few more phrases can end a pair than
    /// can begin one.
    fn at_end<const B: bool>(self, consumer: impl TypeConsumer) -> Option<Handler> {
        let Phrase { shape, has_jump } = self;
        macro_rules! action {
            ($action:ty) => {
                consumer.consume::<Do<$action, false, Next>, B>()
            };
        }
        match (shape.op(), shape.register(), shape.field_kind) {
            _ if shape.indexed || has_jump => self.followed_by::<Next, B>(consumer),
            (Op::Jump(JumpCondition::Always), ..) => consumer.consume::<On<Always<true>, Next>, B>(),
            (Op::Jump(JumpCondition::NoOverflow), ..) => consumer.consume::<On<Overflow<false>, Next>, B>(),
            (Op::Jump(JumpCondition::Sign(_)), ..) => {
                with!(R = register shape; consumer.consume::<On<SignTest<R>, Next>, B>())
            }
            (Op::Sub, _, WHOLE) => action!(a::Add<WHOLE, false, true>),
            (Op::Inc, A, _) => action!(a::Increase<A, false>),
            (Op::Move, ..) => action!(a::Move),
            (Op::Shift(Shift::LeftAX), ..) => action!(a::ShiftBy<2, B>),
            (Op::Shift(Shift::RightAX), ..) => action!(a::ShiftBy<3, B>),
            (Op::Shift(Shift::LeftCircular), ..) => action!(a::ShiftBy<4, B>),
            _ => self.followed_by::<Next, B>(consumer),
        }
    }

    fn followed_by<N: Continuation, const B: bool>(self, consumer: impl TypeConsumer) -> Option<Handler> {
        let Phrase { shape, has_jump } = self;
        macro_rules! unindexed {
            ($type:ty) => {
                if shape.indexed { None } else { consumer.consume::<$type, B>() }
            };
            ($action:ty, $rest:ty) => {
                unindexed!(Do<$action, false, $rest>)
            };
        }
        macro_rules! any {
            ($action:ty, $rest:ty) => {
                with!(I = flag shape.indexed; consumer.consume::<Do<$action, I, $rest>, B>())
            };
        }
        if has_jump {
            return match (shape.op(), shape.register(), shape.field_kind) {
                (Op::Compare, A, WHOLE) => any!(a::Compare<A, WHOLE, false>, On<Indicator, N>),
                (Op::Compare, X, WHOLE) => any!(a::Compare<X, WHOLE, false>, On<Indicator, N>),
                (Op::Compare, _, WHOLE) => unindexed!(a::Compare<ANY_I, WHOLE, false>, On<Indicator, N>),
                (Op::Compare, A, UNSIGNED) => any!(a::Compare<A, UNSIGNED, B>, On<Indicator, N>),
                (Op::Compare, X, UNSIGNED) => any!(a::Compare<X, UNSIGNED, B>, On<Indicator, N>),
                (Op::Load, A, WHOLE) => any!(a::Load<A, WHOLE, false, false>, On<SignTest<A>, N>),
                (Op::Load, X, WHOLE) => any!(a::Load<X, WHOLE, false, false>, On<SignTest<X>, N>),
                (Op::Load, ANY_I, UNSIGNED) => {
                    any!(a::Load<ANY_I, UNSIGNED, B, false>, On<SignTest<ANY_I>, N>)
                }
                (Op::Inc, ANY_I, _) => unindexed!(a::Increase<ANY_I, false>, On<SignTest<ANY_I>, N>),
                (Op::Dec, ANY_I, _) => unindexed!(a::Increase<ANY_I, true>, On<SignTest<ANY_I>, N>),
                _ => None,
            };
        }
        match (shape.op(), shape.register(), shape.field_kind) {
            (Op::Load, A, WHOLE) => any!(a::Load<A, WHOLE, false, false>, N),
            (Op::Load, X, WHOLE) => any!(a::Load<X, WHOLE, false, false>, N),
            (Op::Load, A, UNSIGNED) => any!(a::Load<A, UNSIGNED, B, false>, N),
            (Op::Store, A, WHOLE) => any!(a::Store<A, WHOLE, false>, N),
            (Op::Store, X, WHOLE) => any!(a::Store<X, WHOLE, false>, N),
            (Op::Store, A, UNSIGNED) => any!(a::Store<A, UNSIGNED, B>, N),
            (Op::Store, X, _) if shape.has_address_field() => unindexed!(a::StoreAddress<X, B>, N),
            (Op::Store, ANY_I, WHOLE) => unindexed!(a::Store<ANY_I, WHOLE, false>, N),
            (Op::StoreJ, ..) if shape.has_address_field() => unindexed!(a::StoreAddress<J, B>, N),
            (Op::Add, _, WHOLE) => unindexed!(a::Add<WHOLE, false, false>, N),
            (Op::Mul, _, WHOLE) => unindexed!(a::Multiply<WHOLE, B>, N),
            (Op::Div, _, WHOLE) => unindexed!(a::Divide<WHOLE, B>, N),
            (Op::Ent, A, _) => unindexed!(a::Enter<A, false>, N),
            (Op::Ent, ANY_I, _) => any!(a::Enter<ANY_I, false>, N),
            (Op::Inc, ANY_I, _) => any!(a::Increase<ANY_I, false>, N),
            (Op::Dec, ANY_I, _) => unindexed!(a::Increase<ANY_I, true>, N),
            (Op::Jump(JumpCondition::Indicator(_)), ..) => unindexed!(On<Indicator, N>),
            _ => None,
        }
    }
}
