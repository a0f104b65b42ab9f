//! The `-D` and `-U` options, which every command that reads source shares.

use dispatchlint_abstraction::source::Defines;

#[derive(Clone, Debug, Default, clap::Args)]
pub struct DefineArgs {
    /// Define a macro, by default as 1
    #[arg(short = 'D', value_name = "NAME[=VALUE]", value_parser = definition)]
    pub defined: Vec<(String, String)>,
    /// Treat a macro as undefined
    #[arg(short = 'U', value_name = "NAME", value_parser = macro_name)]
    pub undefined: Vec<String>,
}

impl DefineArgs {
    /// Adds these to `defines`, replacing whatever it says of the same names. `-U` beats `-D`.
    pub fn over(&self, mut defines: Defines) -> Defines {
        for (name, value) in &self.defined {
            forget(&mut defines, name);
            defines.defined.push((name.clone(), value.clone()));
        }
        for name in &self.undefined {
            forget(&mut defines, name);
            defines.undefined.push(name.clone());
        }
        defines
    }
}

fn forget(defines: &mut Defines, name: &str) {
    defines.defined.retain(|(other, _)| other != name);
    defines.undefined.retain(|other| other != name);
}

/// Parses `NAME` or `NAME=VALUE`.
pub fn definition(text: &str) -> Result<(String, String), String> {
    let (name, value) = text.split_once('=').unwrap_or((text, "1"));
    Ok((macro_name(name)?, value.to_owned()))
}

pub fn macro_name(text: &str) -> Result<String, String> {
    let starts_well = text.starts_with(|c: char| !c.is_ascii_digit());
    if starts_well && text.chars().all(|c| c.is_alphanumeric() || c == '_' || c == '$') {
        Ok(text.to_owned())
    } else {
        Err(format!("`{text}` is not the name of a macro"))
    }
}
