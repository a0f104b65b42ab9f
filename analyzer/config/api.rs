//! The `[[api]]` tables, in which users describe functions whose source is not scanned.

use dispatchlint_abstraction::options::{Behaviour, RunsOn, UserApi};
use serde::Deserialize;
use toml::Spanned;

use super::Mistake;

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub(super) struct Entry {
    name: Spanned<String>,
    runs_block_on: Option<Queue>,
    block_argument: Option<usize>,
    waits: Option<bool>,
    main_thread: Option<MainThread>,
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Queue {
    Caller,
    Main,
    Background,
    Argument(usize),
    Named(String),
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum MainThread {
    Only,
    Never,
}

impl Entry {
    pub(super) fn models(&self) -> Result<Vec<UserApi>, Mistake> {
        if let Some(message) = self.mistake() {
            return Err(Mistake { span: self.name.span(), message: message.into() });
        }
        let runs_block = self.runs_block_on.as_ref().map(|queue| Behaviour::RunsBlock {
            argument: self.block_argument,
            on: queue.into(),
            waits: self.waits.unwrap_or(true),
        });
        let thread = self.main_thread.map(|thread| match thread {
            MainThread::Only => Behaviour::MainThreadOnly,
            MainThread::Never => Behaviour::NeverOnMainThread,
        });
        let model = |behaviour| UserApi { name: self.name.get_ref().clone(), behaviour };
        Ok(runs_block.into_iter().chain(thread).map(model).collect())
    }

    fn mistake(&self) -> Option<&'static str> {
        Some(match (&self.runs_block_on, self.waits) {
            _ if !is_api_name(self.name.get_ref()) => "this is not a C function, a selector or `-[Class selector]`",
            (None, _) if self.waits.is_some() || self.block_argument.is_some() => {
                "`waits` and `block-argument` need `runs-block-on`"
            }
            (None, _) if self.main_thread.is_none() => "say what this API does, with `runs-block-on` or `main-thread`",
            (Some(Queue::Caller), Some(false)) => "a block that runs on the caller is always waited for",
            (Some(Queue::Caller), _) => return None,
            (Some(_), None) => {
                "say whether this API returns only after the block has run, with `waits = true` or `false`"
            }
            (Some(Queue::Argument(queue)), _) if Some(*queue) == self.block_argument => {
                "one argument cannot be both the queue and the block"
            }
            _ => return None,
        })
    }
}

impl From<&Queue> for RunsOn {
    fn from(queue: &Queue) -> Self {
        match queue {
            Queue::Caller => RunsOn::Caller,
            Queue::Main => RunsOn::MainQueue,
            Queue::Background => RunsOn::Background,
            Queue::Argument(index) => RunsOn::QueueArgument(*index),
            Queue::Named(name) => RunsOn::NamedQueue(name.clone()),
        }
    }
}

fn is_api_name(name: &str) -> bool {
    let is_word = |word: &str| !word.is_empty() && word.chars().all(|c| c.is_alphanumeric() || "_$:".contains(c));
    let method =
        name.strip_prefix(['-', '+']).and_then(|rest| rest.strip_prefix('[')?.strip_suffix(']')?.split_once(' '));
    method.map_or_else(|| is_word(name), |(class, selector)| is_word(class) && is_word(selector))
}
