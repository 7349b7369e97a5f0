//! Policies written in Python, under the byte accounting of `cuttle-core`.

use std::sync::Arc;

use cuttle_core::order::{Rank, Shift};
use cuttle_core::policy::{Access, Context, Keyed, Policy, Rule};
use cuttle_core::store::{Slot, StoreFor};
use cuttle_sim::PolicySpec;
use cuttle_sim::dense::BatchQueue;
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;

use crate::errors::exception;
use crate::job::{Job, raise};

/// A policy as `cuttle/_policy.py` describes it.
#[derive(FromPyObject)]
pub struct Described {
    name: String,
    admission: Option<String>,
    is_keyed: bool,
    /// Given a capacity, makes a new instance and returns its methods.
    start: Py<PyAny>,
}

impl Described {
    pub fn into_spec(self, job: &Job) -> PyResult<PolicySpec> {
        let (name, filter) = (self.name.clone(), self.admission.clone());
        let described = Arc::new(self);
        let spec = if described.is_keyed {
            PolicySpec::custom(name, move || {
                Keyed::<_, BatchQueue>::with_rule(Keys {
                    key: Instance::of(&described),
                    floor: 0.0,
                })
            })
        } else {
            PolicySpec::custom(name, move || Order { methods: Instance::of(&described), last: 0 })
        };
        let spec = spec.hosted_by(job.host());
        match filter {
            Some(filter) => spec.with_admission(&format!("admit={filter}")).map_err(exception),
            None => Ok(spec),
        }
    }
}

/// The methods `M` of an instance. It is made at the first request, on the caller's thread.
struct Instance<M> {
    described: Arc<Described>,
    methods: Option<M>,
}

impl<M: for<'a, 'py> FromPyObject<'a, 'py>> Instance<M> {
    fn of(described: &Arc<Described>) -> Self {
        Self { described: Arc::clone(described), methods: None }
    }

    /// Calls into Python. An exception there ends the replay.
    fn call<T>(&mut self, cache: &Context, call: impl FnOnce(Python<'_>, &M) -> PyResult<T>) -> T {
        let outcome = Python::attach(|py| match &self.methods {
            Some(methods) => call(py, methods),
            None => {
                let started = self.described.start.bind(py).call1((cache.capacity,))?;
                call(py, self.methods.insert(started.extract().map_err(Into::into)?))
            }
        });
        outcome.unwrap_or_else(|exception| raise(exception))
    }

    /// Tells an instance of an object that has changed. One that is yet to be made need not know.
    fn tell(&self, slot: Slot, method: impl FnOnce(&M) -> Option<&Py<PyAny>>) {
        if let Some(method) = self.methods.as_ref().and_then(method) {
            let outcome = Python::attach(|py| method.bind(py).call1((slot,)).map(drop));
            outcome.unwrap_or_else(|exception| raise(exception));
        }
    }
}

/// Those that a class leaves as they are in `cuttle.Policy` are `None`, and cost nothing.
#[derive(FromPyObject)]
struct OrderMethods {
    admit: Option<Py<PyAny>>,
    miss: Option<Py<PyAny>>,
    insert: Py<PyAny>,
    hit: Py<PyAny>,
    evict: Py<PyAny>,
    remove: Py<PyAny>,
    forget: Option<Py<PyAny>>,
}

/// A `cuttle.Policy`.
struct Order {
    methods: Instance<OrderMethods>,
    /// The largest slot that was ever stored. No node above it need exist.
    last: Slot,
}

impl Order {
    fn announce(
        &mut self,
        cache: &Context,
        access: Access,
        method: impl FnOnce(&OrderMethods) -> Option<&Py<PyAny>>,
    ) {
        let arguments = (access.slot, access.size, cache.now);
        self.methods.call(cache, |py, methods| {
            method(methods).map_or(Ok(()), |method| method.bind(py).call1(arguments).map(drop))
        });
    }
}

impl Policy for Order {
    type Link = ();
    type State = ();
    type Cell = ();
    type History = ();

    fn admits(&mut self, _: &mut impl StoreFor<Self>, cache: &Context, id: u32, size: u64) -> bool {
        self.methods.call(cache, |py, methods| {
            let Some(admit) = &methods.admit else { return Ok(true) };
            let answer = admit.bind(py).call1((id, size, cache.now))?;
            if answer.is_none() {
                return Err(PyTypeError::new_err("admit() returned None, not True or False"));
            }
            answer.is_truthy()
        })
    }

    fn miss(&mut self, _: &mut impl StoreFor<Self>, cache: &Context, access: Access) {
        self.announce(cache, access, |methods| methods.miss.as_ref());
    }

    fn insert(&mut self, _: &mut impl StoreFor<Self>, cache: &Context, access: Access) {
        self.last = self.last.max(access.slot);
        self.announce(cache, access, |methods| Some(&methods.insert));
    }

    fn hit(&mut self, _: &mut impl StoreFor<Self>, cache: &Context, access: Access) {
        self.announce(cache, access, |methods| Some(&methods.hit));
    }

    fn evict(&mut self, store: &mut impl StoreFor<Self>, cache: &Context) -> Option<Slot> {
        if cache.held == 0 {
            return None;
        }
        let (last, described) = (self.last, Arc::clone(&self.methods.described));
        Some(self.methods.call(cache, |py, methods| {
            let victim = methods.evict.bind(py).call0()?;
            match victim.extract::<Slot>() {
                Ok(slot) if slot <= last && store.node(slot).is_held() => Ok(slot),
                _ => Err(PyValueError::new_err(format!(
                    "evict() of {} returned {} at request {}, which is not the id of a held object",
                    described.name,
                    victim.repr()?,
                    cache.now
                ))),
            }
        }))
    }

    fn remove(&mut self, _: &mut impl StoreFor<Self>, slot: Slot) {
        self.methods.tell(slot, |methods| Some(&methods.remove));
    }

    fn forget(&mut self, _: &mut impl StoreFor<Self>, slot: Slot) {
        self.methods.tell(slot, |methods| methods.forget.as_ref());
    }
}

/// A `cuttle.KeyedPolicy`.
struct Keys {
    key: Instance<Py<PyAny>>,
    /// The last victim's key.
    floor: f64,
}

impl Rule for Keys {
    /// The requests since the object was stored.
    type State = u32;

    fn rank(&mut self, count: &mut u32, cache: &Context, access: Access) -> Rank {
        *count = count.saturating_add(1);
        let arguments = (access.slot, access.size, cache.now, *count, self.floor);
        self.key.call(cache, |py, key| {
            let key = key.bind(py).call1(arguments)?;
            match key.extract::<f64>() {
                // Adding 0 turns -0 into 0, so that the two tie as they do in Python.
                Ok(key) if !key.is_nan() => Ok(Rank::from_f64(key + 0.0)),
                _ => Err(PyValueError::new_err(format!(
                    "key() returned {} at request {}, which is no number that a float can hold",
                    key.repr()?,
                    cache.now
                ))),
            }
        })
    }

    fn evicted(&mut self, rank: Rank) -> Option<Shift> {
        self.floor = rank.to_f64();
        None
    }
}
