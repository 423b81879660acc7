//! Turns parsed JSON into typed values, and tells the path of a field that cannot be read.
//!
//! serde_json's own readers also accept a struct written as an array, so they compile each struct twice. With
//! serde_path_to_error for the path, they would add about a tenth to the page's download.

use std::fmt;

use serde::{
    de::{
        DeserializeSeed, Deserializer, EnumAccess, Error, Expected, MapAccess, SeqAccess, Unexpected, VariantAccess,
        Visitor, value::StrDeserializer,
    },
    forward_to_deserialize_any,
};
use serde_json::{Value, map};

use super::Fault;

/// A fault on its way up from the field where it arose. Each level puts its own step before the path.
#[derive(Debug)]
pub struct Rising(Box<Fault>);

type Result<T> = std::result::Result<T, Rising>;

impl Rising {
    #[inline(never)]
    fn in_field(mut self, key: &str) -> Self {
        self.0.path.insert_str(0, &format!(".{key}"));
        self
    }

    #[inline(never)]
    fn in_item(mut self, index: usize) -> Self {
        self.0.path.insert_str(0, &format!("[{index}]"));
        self
    }
}

impl From<Rising> for Fault {
    fn from(Rising(fault): Rising) -> Self {
        Self { path: fault.path.trim_start_matches('.').to_owned(), reason: fault.reason }
    }
}

impl fmt::Display for Rising {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl std::error::Error for Rising {}

impl Error for Rising {
    #[inline(never)]
    fn custom<T: fmt::Display>(reason: T) -> Self {
        Self(Box::new(Fault { path: String::new(), reason: reason.to_string() }))
    }
}

/// Reads one JSON value.
#[derive(Clone, Copy)]
pub struct Reader<'a>(pub &'a Value);

impl Reader<'_> {
    #[inline(never)]
    fn is_not(self, expected: &dyn Expected) -> Rising {
        let found = match self.0 {
            Value::Null => Unexpected::Other("null"),
            Value::Bool(flag) => Unexpected::Bool(*flag),
            Value::Number(number) => {
                number.as_i64().map_or(Unexpected::Float(number.as_f64().unwrap_or_default()), Unexpected::Signed)
            }
            Value::String(text) => Unexpected::Str(text),
            Value::Array(_) => Unexpected::Seq,
            Value::Object(_) => Unexpected::Map,
        };
        Rising::invalid_type(found, expected)
    }
}

impl<'de> Deserializer<'de> for Reader<'_> {
    type Error = Rising;

    forward_to_deserialize_any! { bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char bytes byte_buf unit unit_struct }

    #[inline(never)]
    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.0 {
            Value::Null => visitor.visit_unit(),
            Value::Bool(flag) => visitor.visit_bool(*flag),
            Value::Number(number) => match (number.as_u64(), number.as_i64()) {
                (Some(whole), _) => visitor.visit_u64(whole),
                (_, Some(negative)) => visitor.visit_i64(negative),
                _ => visitor.visit_f64(number.as_f64().unwrap_or_default()),
            },
            Value::String(text) => visitor.visit_str(text),
            Value::Array(_) => self.deserialize_seq(visitor),
            Value::Object(_) => self.deserialize_map(visitor),
        }
    }

    #[inline(never)]
    fn deserialize_str<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        let Value::String(text) = self.0 else { return Err(self.is_not(&visitor)) };
        visitor.visit_str(text)
    }

    #[inline(never)]
    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        if self.0.is_null() { visitor.visit_none() } else { visitor.visit_some(self) }
    }

    #[inline(never)]
    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        let Value::Array(all) = self.0 else { return Err(self.is_not(&visitor)) };
        let mut items = Items { all, read: 0 };
        let value = visitor.visit_seq(&mut items)?;
        if items.read < all.len() { Err(Rising::invalid_length(all.len(), &"fewer items")) } else { Ok(value) }
    }

    #[inline(never)]
    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        let Value::Object(fields) = self.0 else { return Err(self.is_not(&visitor)) };
        visitor.visit_map(Fields { rest: fields.iter(), current: Named { name: "", value: &Value::Null } })
    }

    /// A variant is its name, or an object with its name as the only key.
    #[inline(never)]
    fn deserialize_enum<V: Visitor<'de>>(self, _: &str, _: &[&str], visitor: V) -> Result<V::Value> {
        let only_field = self.0.as_object().filter(|fields| fields.len() == 1).and_then(|fields| fields.iter().next());
        let variant = match (self.0, only_field) {
            (Value::String(name), _) => Named { name, value: &Value::Null },
            (_, Some((name, value))) => Named { name, value },
            _ => return Err(self.is_not(&"a name in quotes")),
        };
        visitor.visit_enum(variant)
    }

    fn deserialize_string<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.deserialize_str(visitor)
    }

    fn deserialize_identifier<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.deserialize_str(visitor)
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, _: usize, visitor: V) -> Result<V::Value> {
        self.deserialize_seq(visitor)
    }

    fn deserialize_tuple_struct<V: Visitor<'de>>(self, _: &str, _: usize, visitor: V) -> Result<V::Value> {
        self.deserialize_seq(visitor)
    }

    fn deserialize_struct<V: Visitor<'de>>(self, _: &str, _: &[&str], visitor: V) -> Result<V::Value> {
        self.deserialize_map(visitor)
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &str, visitor: V) -> Result<V::Value> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_unit()
    }
}

struct Items<'a> {
    all: &'a [Value],
    read: usize,
}

impl<'de> SeqAccess<'de> for Items<'_> {
    type Error = Rising;

    fn next_element_seed<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>> {
        let index = self.read;
        let Some(item) = self.all.get(index) else { return Ok(None) };
        self.read += 1;
        seed.deserialize(Reader(item)).map(Some).map_err(|fault| fault.in_item(index))
    }
}

/// A field of an object, or a variant with its content.
#[derive(Clone, Copy)]
struct Named<'a> {
    name: &'a str,
    value: &'a Value,
}

struct Fields<'a> {
    rest: map::Iter<'a>,
    current: Named<'a>,
}

impl<'a> Fields<'a> {
    #[inline(never)]
    fn advance(&mut self) -> Option<&'a str> {
        let (name, value) = self.rest.next()?;
        self.current = Named { name, value };
        Some(name)
    }
}

impl<'de> MapAccess<'de> for Fields<'_> {
    type Error = Rising;

    fn next_key_seed<K: DeserializeSeed<'de>>(&mut self, seed: K) -> Result<Option<K::Value>> {
        let Some(name) = self.advance() else { return Ok(None) };
        seed.deserialize(StrDeserializer::<Rising>::new(name)).map(Some).map_err(|fault| fault.in_field(name))
    }

    #[inline(never)]
    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Result<V::Value> {
        self.current.newtype_variant_seed(seed)
    }
}

impl<'de> EnumAccess<'de> for Named<'_> {
    type Error = Rising;
    type Variant = Self;

    fn variant_seed<V: DeserializeSeed<'de>>(self, seed: V) -> Result<(V::Value, Self)> {
        Ok((seed.deserialize(StrDeserializer::<Rising>::new(self.name))?, self))
    }
}

impl<'de> VariantAccess<'de> for Named<'_> {
    type Error = Rising;

    fn unit_variant(self) -> Result<()> {
        if self.value.is_null() { Ok(()) } else { Err(Reader(self.value).is_not(&"a name in quotes")) }
    }

    fn newtype_variant_seed<T: DeserializeSeed<'de>>(self, seed: T) -> Result<T::Value> {
        seed.deserialize(Reader(self.value)).map_err(|fault| fault.in_field(self.name))
    }

    fn tuple_variant<V: Visitor<'de>>(self, _: usize, visitor: V) -> Result<V::Value> {
        Reader(self.value).deserialize_seq(visitor).map_err(|fault| fault.in_field(self.name))
    }

    fn struct_variant<V: Visitor<'de>>(self, _: &[&str], visitor: V) -> Result<V::Value> {
        Reader(self.value).deserialize_map(visitor).map_err(|fault| fault.in_field(self.name))
    }
}
