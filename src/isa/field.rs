//! Field specifications (L:R).

/// A valid field of a word, kept in the form that loads and stores use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Field {
    has_sign: bool,
    bytes: u8,
    bytes_after: u8,
    /// At byte size 64, the number of bits to the right of the field.
    bits_after: u8,
    /// At byte size 64, the mask that selects the field's bits.
    binary_mask: u32,
}

impl Field {
    pub const WHOLE: Field = Field::new(0, 5);
    /// The address part of an instruction.
    pub const ADDRESS: Field = Field::new(0, 2);

    /// Creates the field (L:R). It requires 0 ≤ L ≤ R ≤ 5.
    pub const fn new(left: u8, right: u8) -> Field {
        let has_sign = left == 0;
        let bytes = if has_sign { right } else { right + 1 - left };
        let bits_after = 6 * (5 - right);
        Field {
            has_sign,
            bytes,
            bytes_after: 5 - right,
            bits_after,
            binary_mask: ((1 << (6 * bytes)) - 1) << bits_after,
        }
    }

    /// Returns the field that F = 8L+R encodes, if it is valid.
    pub const fn from_code(f: i64) -> Option<Field> {
        let (left, right) = (f / 8, f % 8);
        if f >= 0 && left <= right && right <= 5 { Some(Field::new(left as u8, right as u8)) } else { None }
    }

    /// Whether byte `n`, from 1 to 5, is in the field.
    pub const fn has_byte(self, n: u8) -> bool {
        n + self.bytes_after <= 5 && n + self.bytes_after + self.bytes > 5
    }

    #[inline(always)]
    pub const fn has_sign(self) -> bool {
        self.has_sign
    }

    /// Returns a field with the same bytes, with or without the sign.
    #[inline(always)]
    pub const fn with_sign(self, has_sign: bool) -> Field {
        Field { has_sign, ..self }
    }

    #[inline(always)]
    pub const fn bits_after(self) -> u8 {
        self.bits_after
    }

    #[inline(always)]
    pub const fn binary_mask(self) -> u64 {
        self.binary_mask as u64
    }

    /// Returns the number of bytes in the field, not counting the sign.
    #[inline(always)]
    pub const fn bytes(self) -> u8 {
        self.bytes
    }

    /// Returns the number of bytes to the right of the field.
    #[inline(always)]
    pub const fn bytes_after(self) -> u8 {
        self.bytes_after
    }
}
