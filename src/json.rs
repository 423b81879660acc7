//! Reading JSON, with the path of any field that cannot be read; and writing and patching it.

use std::{fmt, marker::PhantomData};

use serde::{
    Deserialize, Deserializer, Serialize,
    de::{DeserializeOwned, MapAccess, Visitor, value::MapAccessDeserializer},
};
use serde_json::Value;

/// Why JSON could not be read.
#[derive(Debug)]
pub struct Fault {
    /// The path of the field, such as `model.kind`.
    pub path: String,
    /// What is wrong there.
    pub reason: String,
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}: {}", self.path, self.reason)
    }
}

/// Reads a value from text.
pub fn read<T: DeserializeOwned>(text: &str) -> Result<T, Fault> {
    read_parsed(&parse(text)?)
}

fn parse(text: &str) -> Result<Value, Fault> {
    serde_json::from_str(text).map_err(|error| Fault { path: String::new(), reason: error.to_string() })
}

/// Reads a value from JSON that has been parsed.
pub fn read_parsed<T: DeserializeOwned>(json: &Value) -> Result<T, Fault> {
    serde_path_to_error::deserialize(json).map_err(fault)
}

fn fault(error: serde_path_to_error::Error<serde_json::Error>) -> Fault {
    let is_root = error.path().iter().next().is_none();
    Fault { path: if is_root { String::new() } else { error.path().to_string() }, reason: error.inner().to_string() }
}

/// Reads a struct from an object alone. Serde would also fill its fields in turn from an array, and so take
/// `"cure": ["age", "sex"]` for a term and an offset.
pub(crate) fn object<'de, T: Deserialize<'de>, D: Deserializer<'de>>(deserializer: D) -> Result<T, D::Error> {
    struct Object<T>(PhantomData<T>);

    impl<'de, T: Deserialize<'de>> Visitor<'de> for Object<T> {
        type Value = T;

        fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
            f.write_str("an object, in braces")
        }

        fn visit_map<A: MapAccess<'de>>(self, fields: A) -> Result<T, A::Error> {
            T::deserialize(MapAccessDeserializer::new(fields))
        }
    }

    deserializer.deserialize_map(Object(PhantomData))
}

/// A value as compact text. Nothing that Plateau writes can fail to be written.
pub fn write(value: &impl Serialize) -> String {
    serde_json::to_string(value).unwrap_or_default()
}

/// The JSON merge patch (RFC 7396) that turns one value into another.
pub(crate) fn difference(from: &Value, to: &Value) -> Value {
    let (Value::Object(old), Value::Object(new)) = (from, to) else {
        return to.clone();
    };
    let removed = old.keys().filter(|key| !new.contains_key(*key)).map(|key| (key.clone(), Value::Null));
    let changed = new.iter().filter(|(key, value)| old.get(*key) != Some(value));
    Value::Object(changed.map(|(key, value)| (key.clone(), difference(&from[key], value))).chain(removed).collect())
}

/// Applies a JSON merge patch.
pub(crate) fn merge(target: &mut Value, patch: &Value) {
    let Value::Object(changes) = patch else {
        *target = patch.clone();
        return;
    };
    if !target.is_object() {
        *target = Value::Object(Default::default());
    }
    if let Value::Object(fields) = target {
        for (key, change) in changes {
            if change.is_null() {
                fields.remove(key);
            } else {
                merge(fields.entry(key).or_insert(Value::Null), change);
            }
        }
    }
}
