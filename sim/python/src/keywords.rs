//! A call's keywords, as typed values.

use std::collections::HashMap;
use std::ffi::OsString;
use std::fmt::Display;
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::str::FromStr;

use clap::ValueEnum;
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;

use crate::errors::with_keywords;

/// The values of each keyword that was given, as `cuttle/_words.py` spells them. Each is taken once.
#[derive(FromPyObject)]
pub struct Keywords(HashMap<String, Vec<OsString>>);

fn invalid(name: &str, text: &str, why: impl Display) -> PyErr {
    PyValueError::new_err(with_keywords(&format!("invalid value '{text}' for '{name}': {why}")))
}

impl Keywords {
    pub fn switch(&mut self, name: &str) -> bool {
        self.0.remove(name).is_some()
    }

    pub fn paths(&mut self, name: &str) -> Vec<PathBuf> {
        self.0.remove(name).into_iter().flatten().map(PathBuf::from).collect()
    }

    /// Each value, whole.
    pub fn each<T, E: Display>(
        &mut self,
        name: &str,
        mut parse: impl FnMut(&str) -> Result<T, E>,
    ) -> PyResult<Vec<T>> {
        let one = |word: OsString| {
            let text = word
                .to_str()
                .ok_or_else(|| invalid(name, &word.to_string_lossy(), "it is not UTF-8"))?;
            parse(text).map_err(|why| invalid(name, text, why))
        };
        self.0.remove(name).into_iter().flatten().map(one).collect()
    }

    /// Each value, also of those that are joined by commas.
    pub fn list<T, E: Display>(
        &mut self,
        name: &str,
        mut parse: impl FnMut(&str) -> Result<T, E>,
    ) -> PyResult<Vec<T>> {
        let texts = self.each(name, String::from_str)?;
        let parts = texts.iter().flat_map(|text| text.split(','));
        parts.map(|part| parse(part).map_err(|why| invalid(name, part, why))).collect()
    }

    pub fn with<T, E: Display>(
        &mut self,
        name: &str,
        parse: impl FnMut(&str) -> Result<T, E>,
    ) -> PyResult<Option<T>> {
        Ok(self.each(name, parse)?.pop())
    }

    pub fn one<T: FromStr<Err: Display>>(&mut self, name: &str) -> PyResult<Option<T>> {
        self.with(name, T::from_str)
    }

    /// Leaves `place` as it is if the keyword was not given.
    pub fn set<T: FromStr<Err: Display>>(&mut self, name: &str, place: &mut T) -> PyResult<()> {
        self.one(name)?.into_iter().for_each(|value| *place = value);
        Ok(())
    }

    pub fn choice<T: ValueEnum>(&mut self, name: &str) -> PyResult<Option<T>> {
        let all = T::value_variants().iter().filter_map(T::to_possible_value);
        let names: Vec<_> = all.map(|value| value.get_name().to_owned()).collect();
        self.with(name, |text| {
            T::from_str(text, false).map_err(|_| format!("possible values: {}", names.join(", ")))
        })
    }

    pub fn within(&mut self, name: &str, range: RangeInclusive<i64>) -> PyResult<Option<usize>> {
        self.with(name, |text| match text.parse::<i64>() {
            Ok(number) if range.contains(&number) => Ok(number as usize),
            _ => Err(format!("it is no whole number in {range:?}")),
        })
    }

    pub fn refuse_together(&self, one: &str, other: &str) -> PyResult<()> {
        let is_wrong = self.0.contains_key(one) && self.0.contains_key(other);
        if is_wrong {
            Err(PyValueError::new_err(format!("'{one}' cannot be used with '{other}'")))
        } else {
            Ok(())
        }
    }

    pub fn refuse_without(&self, one: &str, needed: &str) -> PyResult<()> {
        let is_wrong = self.0.contains_key(one) && !self.0.contains_key(needed);
        if is_wrong {
            Err(PyValueError::new_err(format!("'{one}' needs '{needed}'")))
        } else {
            Ok(())
        }
    }

    /// Fails if a keyword has not been taken, so that none is ignored.
    pub fn finish(self) -> PyResult<()> {
        let left = self.0.into_keys().next();
        left.map_or(Ok(()), |name| Err(PyTypeError::new_err(format!("`{name}` is not passed on"))))
    }
}
