//! Reading a binary file from its start. Every read gives `None` past its end.

/// The bytes that are still to be read.
#[derive(Clone, Copy)]
pub struct Bytes<'a> {
    pub rest: &'a [u8],
    pub big_endian: bool,
}

impl<'a> Bytes<'a> {
    pub fn take(&mut self, count: usize) -> Option<&'a [u8]> {
        self.rest.split_off(..count)
    }

    pub fn array<const N: usize>(&mut self) -> Option<[u8; N]> {
        self.take(N)?.try_into().ok()
    }

    pub fn integer(&mut self) -> Option<i32> {
        self.array().map(if self.big_endian { i32::from_be_bytes } else { i32::from_le_bytes })
    }

    /// An integer that cannot be negative.
    pub fn count(&mut self) -> Option<usize> {
        self.integer()?.try_into().ok()
    }

    pub fn number(&mut self) -> Option<f64> {
        self.array().map(if self.big_endian { f64::from_be_bytes } else { f64::from_le_bytes })
    }

    /// As many bytes as the integer before them says.
    pub fn counted(&mut self) -> Option<&'a [u8]> {
        let count = self.count()?;
        self.take(count)
    }

    /// Other bytes, in the same byte order.
    pub fn over<'b>(self, bytes: &'b [u8]) -> Bytes<'b> {
        Bytes { rest: bytes, big_endian: self.big_endian }
    }
}
