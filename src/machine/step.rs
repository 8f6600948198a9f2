//! One instruction, carried out as the book describes it (TAOCP 1.3.1). This is the definition
//! of the machine.
//!
//! An instruction makes every check before it changes anything, so a fault leaves the machine
//! as it was.

use super::{Fault, FaultCause, Machine, Stop, arithmetic, cell_index, float};
use crate::isa::Register::{A, I1, J, X};
use crate::isa::opcodes::{FPart, FloatOp, JumpCondition, Op, Opcode};
use crate::isa::{Address, ByteSize, Field, Instruction, MEMORY_SIZE, Register, Word};

/// The result of a part of an instruction.
pub(super) type StepResult<T = ()> = Result<T, Stop>;

impl Machine {
    /// Executes one instruction.
    ///
    /// # Errors
    /// Returns why the machine cannot continue. [`Stop::Halted`] means that it executed a HLT, which is
    /// counted and timed. With any other error, the instruction was not executed.
    pub fn step(&mut self) -> Result<(), Stop> {
        self.forget_jumps();
        self.execute_next()
    }

    pub(super) fn execute_next(&mut self) -> StepResult {
        self.written.clear();
        let here = self.location;
        if !self.may_use(here.into()) {
            let cause = if here == MEMORY_SIZE {
                FaultCause::RanOffMemory
            } else {
                FaultCause::JumpOutside(here.into())
            };
            return Err(self.fault(cause));
        }
        self.check_buffers(here, false)?;
        let instruction = Instruction::of(self.core.memory[cell_index(here)], self.byte_size());
        let was_in_control = self.interrupts.in_control;

        let opcode = self.decode(instruction)?;
        let (m, fetches) = self.effective_address(instruction, opcode)?;
        self.location = self.execute(opcode, m, instruction.f)?.unwrap_or(here + 1);

        let time = u64::from(opcode.time(instruction.f)) + fetches;
        self.time += time;
        self.core.counters.record(cell_index(here), time);
        if opcode.row.op == Op::Hlt {
            return Err(Stop::Halted);
        }
        if self.options.interrupts {
            self.poll_interrupts(was_in_control);
        }
        if self.core.jumps.is_on {
            self.core.jumps.note(here, self.location);
        }
        Ok(())
    }

    pub(super) fn fault(&self, cause: FaultCause) -> Stop {
        Stop::Fault(Fault { address: self.location, cause, is_tolerable: false })
    }

    /// Handles undefined behaviour. It is a fault, unless the machine is lenient.
    pub(super) fn undefined_behaviour(&mut self, cause: FaultCause) -> StepResult {
        if !self.options.lenient {
            return Err(Stop::Fault(Fault { address: self.location, cause, is_tolerable: true }));
        }
        self.tolerate(cause);
        Ok(())
    }

    /// Records a warning for the front end, unless this address already has one. The run continues.
    pub(super) fn tolerate(&mut self, cause: FaultCause) {
        if self.tolerated_at.insert(self.location) {
            self.tolerated.push(Fault { address: self.location, cause, is_tolerable: true });
        }
    }

    /// Returns the instruction's operation. A lenient machine treats an invalid instruction as NOP.
    fn decode(&mut self, Instruction { code, f, .. }: Instruction) -> StepResult<Opcode> {
        let cause = match Opcode::decode(code, f) {
            Some(opcode) if opcode.is_binary() && self.byte_size() != ByteSize::BINARY => {
                return Err(self.fault(FaultCause::NotBinary(self.byte_size())));
            }
            Some(opcode) => return Ok(opcode),
            None => match Opcode::decode(code, 0).map(|opcode| opcode.row.f) {
                Some(FPart::Field(_)) => FaultCause::BadField { f },
                _ => FaultCause::NoSuchInstruction { code, f },
            },
        };
        self.undefined_behaviour(cause.clone())?;
        Opcode::decode(0, 0).ok_or_else(|| self.fault(cause))
    }

    /// Returns M and the number of indirect fetches. If M is zero, it has the sign of the instruction.
    fn effective_address(&mut self, instruction: Instruction, opcode: Opcode) -> StepResult<(Word, u64)> {
        let Instruction { address, index, .. } = instruction;
        let (m, fetches) = match index {
            0 => return Ok((address, 0)),
            1..=6 => (address.value() + self.register(Register::of_code(index)).value(), 0),
            7..=63 if self.options.indirect => self.resolve_indirect(address.value(), index)?,
            _ => {
                self.undefined_behaviour(FaultCause::BadIndex(index))?;
                (address.value(), 0)
            }
        };
        let m = if opcode.ignores_address() { 0 } else { self.fit_in_two_bytes(m)? };
        Ok((address.with_value(m), fetches))
    }

    /// Checks that `m` fits in two bytes. A lenient machine truncates it.
    fn fit_in_two_bytes(&mut self, m: i64) -> StepResult<i64> {
        let limit = self.byte_size().power(2) as i64;
        if m.abs() >= limit {
            self.undefined_behaviour(FaultCause::AddressTooLarge(m))?;
        }
        Ok(m % limit)
    }

    /// Applies the index byte I₁:I₂ to an address (exercise 2.2.2-3).
    fn resolve_indirect(&mut self, mut m: i64, index: u8) -> StepResult<(i64, u64)> {
        // A chain that ends can still be long, because a cell can be fetched again on the way back out. But
        // no real program needs this many fetches.
        const MAX_FETCHES: u64 = 100_000;
        let mut modifiers = vec![index % 8, index / 8];
        let mut fetches = 0;
        while let Some(modifier) = modifiers.pop() {
            match modifier {
                0 => {}
                1..=6 => m = self.fit_in_two_bytes(m + self.register(Register::of_code(modifier)).value())?,
                _ => {
                    let link = Instruction::of(self.read(m)?, self.byte_size());
                    fetches += 1;
                    match link.index {
                        63 => return Err(self.fault(FaultCause::DoublyIndirect(m as Address))),
                        64.. => return Err(self.fault(FaultCause::BadIndex(link.index))),
                        _ if fetches > MAX_FETCHES => {
                            return Err(self.fault(FaultCause::EndlessIndirection(m as Address)));
                        }
                        _ => modifiers.extend([link.index % 8, link.index / 8]),
                    }
                    m = link.address.value();
                }
            }
        }
        Ok((m, fetches))
    }

    /// Executes a decoded instruction. Returns the target if the instruction jumps.
    fn execute(&mut self, opcode: Opcode, signed_m: Word, f: u8) -> StepResult<Option<Address>> {
        let b = self.byte_size();
        let m = signed_m.value();
        let register = opcode.register();
        let field = Field::from_code(f.into()).unwrap_or(Field::WHOLE);
        let (ra, rx) = (self.register(A), self.register(X));
        match opcode.row.op {
            Op::Nop | Op::Hlt => {}
            Op::Add => self.read(m).and_then(|word| self.increase(A, b.load(word, field).value()))?,
            Op::Sub => self.read(m).and_then(|word| self.increase(A, -b.load(word, field).value()))?,
            Op::Mul => {
                let v = b.load(self.read(m)?, field);
                self.set_ax(b.multiply(ra, v));
            }
            Op::Div => {
                let result = b.divide(ra, rx, b.load(self.read(m)?, field));
                if result.is_none() {
                    self.core.overflow_in_division(self.location);
                }
                // After overflow the book leaves rA and rX undefined. They become zero here, as in GNU MDK.
                self.set_ax(result.unwrap_or_default());
            }
            Op::Float(op) => self.floating_point(op, m)?,
            Op::Num => self.set_a(arithmetic::num(b, ra, rx)),
            Op::Char => self.set_ax(arithmetic::char(b, ra, rx)),
            Op::And => self.bitwise(m, |a, v| a & v)?,
            Op::Or => self.bitwise(m, |a, v| a | v)?,
            Op::Xor => self.bitwise(m, |a, v| a ^ v)?,
            Op::Int => return self.int().map(Some),
            Op::Shift(_) if m < 0 => self.undefined_behaviour(FaultCause::NegativeShift(m))?,
            Op::Shift(kind) => self.set_ax(arithmetic::shift(b, kind, ra, rx, m as u64)),
            Op::Move => self.move_words(m, f.into())?,
            Op::Load => self.read(m).and_then(|word| self.enter(register, b.load(word, field)))?,
            Op::LoadNegative => self.read(m).and_then(|word| self.enter(register, -b.load(word, field)))?,
            Op::Store => self.store(m, field, self.register(register))?,
            Op::StoreJ => self.store(m, field, self.register(J))?,
            Op::StoreZero => self.store(m, field, Word::ZERO)?,
            Op::Ioc => self.control(f, m)?,
            Op::In => self.input(f, m)?,
            Op::Out => self.output(f, m)?,
            Op::Jump(condition) => return self.jump(condition, register, m, f),
            Op::Inc => self.increase(register, m)?,
            Op::Dec => self.increase(register, -m)?,
            Op::Ent => self.enter(register, signed_m)?,
            Op::Enn => self.enter(register, -signed_m)?,
            Op::Compare => {
                let v = b.load(self.read(m)?, field);
                self.core.set_comparison(b.load(self.register(register), field).value() - v.value());
            }
        }
        Ok(None)
    }

    /// Whether cell `m` exists and may be used in the current state, normal or control.
    pub(super) fn may_use(&self, m: i64) -> bool {
        let lowest = if self.interrupts.in_control { 1 - MEMORY_SIZE } else { 0 };
        (i64::from(lowest)..i64::from(MEMORY_SIZE)).contains(&m)
    }

    /// Checks that the instruction may use cell `m`, and returns its address. Returns `None` if the cell may
    /// not be used and a lenient machine skips the access.
    pub(super) fn operand_cell(&mut self, m: i64, writing: bool) -> StepResult<Option<Address>> {
        let address = m as Address;
        if self.may_use(m) {
            self.check_buffers(address, writing)?;
            return Ok(Some(address));
        }
        self.undefined_behaviour(if self.has_cell(address) {
            FaultCause::ControlStateOnly(m)
        } else {
            FaultCause::NoSuchCell(m)
        })?;
        Ok(None)
    }

    pub(super) fn read(&mut self, m: i64) -> StepResult<Word> {
        Ok(self.operand_cell(m, false)?.map_or(Word::ZERO, |address| self.core.memory[cell_index(address)]))
    }

    #[inline]
    pub(super) fn write(&mut self, address: Address, word: Word) {
        self.put(address, word);
        self.core.writers[cell_index(address)] = self.location as i16;
        self.written.push(address);
    }

    pub(super) fn store(&mut self, m: i64, field: Field, source: Word) -> StepResult {
        if let Some(address) = self.operand_cell(m, true)? {
            if field != Field::ADDRESS {
                self.core.note_rewrite(address);
            }
            self.write(address, self.byte_size().store(self.cell(address), field, source));
        }
        Ok(())
    }

    fn set_a(&mut self, (word, overflow): (Word, bool)) {
        self.set_register(A, word);
        self.core.overflow |= overflow;
    }

    fn set_ax(&mut self, (ra, rx): (Word, Word)) {
        self.set_register(A, ra);
        self.set_register(X, rx);
    }

    fn check_fit(&mut self, register: Register, word: Word) -> StepResult {
        if word.magnitude() >= self.byte_size().power(register.bytes()) {
            self.undefined_behaviour(FaultCause::IndexOverflow { register, value: word.value() })?;
        }
        Ok(())
    }

    fn enter(&mut self, register: Register, word: Word) -> StepResult {
        self.check_fit(register, word)?;
        self.set_register(register, word);
        Ok(())
    }

    fn increase(&mut self, register: Register, amount: i64) -> StepResult {
        let (sum, overflow) = self.byte_size().add(self.register(register), amount);
        self.core.overflow |= overflow;
        self.enter(register, sum)
    }

    fn bitwise(&mut self, m: i64, combine: fn(u64, u64) -> u64) -> StepResult {
        let (ra, v) = (self.register(A), self.read(m)?);
        self.enter(A, ra.with_magnitude(combine(ra.magnitude(), v.magnitude())))
    }

    fn move_words(&mut self, from: i64, count: i64) -> StepResult {
        let ri1 = self.register(I1);
        let to = ri1.value();
        for k in 0..count {
            self.operand_cell(from + k, false)?;
            self.operand_cell(to + k, true)?;
        }
        self.enter(I1, ri1.with_value(to + count))?;
        for k in 0..count {
            let word = self.read(from + k)?;
            self.store(to + k, Field::WHOLE, word)?;
        }
        Ok(())
    }

    fn jump(
        &mut self,
        condition: JumpCondition,
        register: Register,
        m: i64,
        f: u8,
    ) -> StepResult<Option<Address>> {
        let word = self.register(register);
        let taken = match condition {
            JumpCondition::Always | JumpCondition::AlwaysSavingJ => true,
            JumpCondition::Overflow => self.core.overflow,
            JumpCondition::NoOverflow => !self.core.overflow,
            JumpCondition::Indicator(outcomes) => outcomes.contains(self.core.difference),
            JumpCondition::Sign(outcomes) => outcomes.contains(word.value()),
            JumpCondition::Even => word.magnitude().is_multiple_of(2),
            JumpCondition::Odd => !word.magnitude().is_multiple_of(2),
            JumpCondition::Busy => self.jumps_on_busy(f, m)?,
            JumpCondition::Ready => !self.is_busy(f)?,
        };
        if taken && !self.may_use(m) {
            let exists = self.has_cell(m as Address);
            return Err(self.fault(if exists {
                FaultCause::ControlStateOnly(m)
            } else {
                FaultCause::JumpOutside(m)
            }));
        }
        // A jump to the next cell does the same whether the unit is busy or not, so it does not count as
        // waiting for the unit.
        if matches!(condition, JumpCondition::Busy | JumpCondition::Ready)
            && m != i64::from(self.location) + 1
        {
            self.mark_as_awaited(f);
        }
        if matches!(condition, JumpCondition::Indicator(_)) && self.core.awaits_comparison {
            self.tolerate(FaultCause::NoComparison);
            self.core.stop_awaiting_comparison();
        }
        if matches!(condition, JumpCondition::Overflow | JumpCondition::NoOverflow) {
            self.core.test_overflow();
        }
        if taken && condition != JumpCondition::AlwaysSavingJ {
            self.set_register(J, Word::from(i64::from(self.location) + 1));
        }
        Ok(taken.then_some(m as Address))
    }

    fn floating_point(&mut self, op: FloatOp, m: i64) -> StepResult {
        let (b, u) = (self.byte_size(), self.register(A));
        let v = if op.has_operand() { self.read(m)? } else { Word::ZERO };
        if op == FloatOp::Compare {
            let epsilon = self.read(0)?;
            self.core.set_comparison(float::compare(b, u, v, epsilon) as i64);
        }
        self.set_a(float::calculate(b, op, u, v));
        Ok(())
    }
}
