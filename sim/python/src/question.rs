//! Putting a question to the driver.

use std::path::PathBuf;
use std::sync::Arc;

use cuttle_sim::question::{Answer, Question};
use cuttle_sim::{Input, Results};
use pyo3::prelude::*;

use crate::errors::{exception, wrong_value};
use crate::job::{Job, Remarks, Watch};
use crate::keywords::Keywords;
use crate::policy::Described;
use crate::request;
use crate::trace::Trace;

/// An answer in each form that the program can give.
#[derive(IntoPyObject)]
pub struct Forms {
    text: String,
    json: Option<String>,
    svg: Option<String>,
}

impl Forms {
    fn of(answer: &Answer, name: &str) -> PyResult<Self> {
        let json = (!matches!(answer, Answer::Report(_))).then(|| serde_json::to_string(answer));
        Ok(Self {
            text: answer.to_string(),
            json: json.transpose().map_err(|error| wrong_value(&error))?,
            svg: answer.figure(name).map(|figure| figure.to_string()),
        })
    }
}

/// Answers a call of `function`. Any `traces`, each with a name, replace the `paths`. Its
/// policies may name those of `own`.
#[pyfunction]
pub fn ask(
    py: Python<'_>,
    function: &str,
    paths: Vec<PathBuf>,
    keywords: Keywords,
    traces: Vec<(String, Bound<'_, Trace>)>,
    own: Vec<Described>,
    show: Option<Bound<'_, PyAny>>,
) -> PyResult<(Forms, Remarks)> {
    let mut question = request::question(function, paths, keywords)?;
    let job = Job::new();
    question.run.own_policies =
        own.into_iter().map(|policy| policy.into_spec(&job)).collect::<PyResult<_>>()?;
    let input = |(name, trace): (String, Bound<'_, Trace>)| Input::Trace {
        name,
        trace: Arc::clone(&trace.get().0),
    };
    let inputs: Vec<_> = traces.into_iter().map(input).collect();
    job.run(py, question.threads, show.as_ref(), move |watch| {
        let answer = answer_for_each(&mut question, inputs, watch)?;
        Forms::of(&answer, &question.run.input.title())
    })
}

/// Several traces are each swept by themselves, as several trace files are.
fn answer_for_each(question: &mut Question, inputs: Vec<Input>, watch: &Watch) -> PyResult<Answer> {
    let mut sweeps = Vec::new();
    for input in inputs {
        question.run.input = input;
        match question.answer(watch).map_err(exception)? {
            Answer::Results(results) => sweeps.push((question.run.input.title(), *results)),
            other => return Ok(other),
        }
    }
    if sweeps.is_empty() {
        return question.answer(watch).map_err(exception);
    }
    Ok(Answer::Results(Results::join(sweeps.into_iter()).into()))
}
