//! Changes to a program that keep its meaning. They keep each line whole, with any comment at its end.

use std::collections::BTreeMap;
use std::ops::Range;

use dispatchlint_abstraction::SourceFile;
use dispatchlint_abstraction::source::{Defines, Span};
use dispatchlint_abstraction::syntax::{self, Definition, FileIndex, Kind, lex};
use fastrand::Rng;

/// Gives the files that take the place of one.
pub type Rewrite = fn(&SourceFile, &mut Rng) -> Vec<SourceFile>;

/// Gives each function, parameter of one, global and class a new name, some outside ASCII.
pub fn rename(file: &SourceFile, random: &mut Rng) -> Vec<SourceFile> {
    let found = declarations(file);
    let functions = functions(&found).map(|function| &function.signature);
    let parameters = functions.clone().flat_map(|function| &function.parameters).filter_map(|parameter| parameter.name);
    let containers = found.definitions.iter().filter_map(|definition| Some(&found.containers[definition.container?]));
    let names = (functions.map(|function| function.name))
        .chain(parameters.filter(|_| found.containers.is_empty()))
        .chain(found.globals.iter().map(|global| global.name))
        .chain(containers.filter(|container| container.category.is_none()).map(|class| class.name));
    let mut fresh = || format!("{}{}", ["n", "Zz", "größe", "队列"][random.usize(..4)], random.u32(..));
    let renamed: BTreeMap<_, _> = names.filter(|name| *name != "main").map(|name| (name.as_str(), fresh())).collect();
    let rename_word = |piece: &str| {
        let word = piece.trim_end_matches(|letter| !is_word(letter));
        renamed.get(word).map_or(piece.to_owned(), |name| format!("{name}{}", &piece[word.len()..]))
    };
    let rename_line = |line: &str| match line.starts_with("#i") {
        true => line.to_owned(),
        false => line.split_inclusive(|letter| !is_word(letter)).map(rename_word).collect(),
    };
    with_text(file, file.text.split_inclusive('\n').map(rename_line).collect())
}

/// Shuffles the methods of each class, and moves the functions to the end in any order.
pub fn reorder(file: &SourceFile, random: &mut Rng) -> Vec<SourceFile> {
    let found = declarations(file);
    let mut edits = Vec::new();
    for container in 0..found.containers.len() {
        let methods = found.definitions.iter().filter(|definition| definition.container == Some(container));
        let places: Vec<_> = methods.map(|method| lines_of(file, method.span)).collect();
        let mut texts: Vec<_> = places.iter().map(|place| file.text[place.clone()].to_owned()).collect();
        random.shuffle(&mut texts);
        edits.extend(places.into_iter().zip(texts));
    }
    let mut moved = take_functions(file, &found, &mut edits);
    random.shuffle(&mut moved);
    with_text(file, edited(&file.text, edits) + &moved.concat())
}

/// Deals the functions of a C program out to two files, and leaves the rest in a header. Of other code it moves only the
/// public interfaces to a header, since whatever stands there is open to clients.
pub fn split(file: &SourceFile, random: &mut Rng) -> Vec<SourceFile> {
    const INCLUDE: &str = "#include \"case.h\"\n";
    let (stem, extension) = file.path.rsplit_once('.').unwrap();
    let named = |suffix: &str, text| SourceFile { path: format!("{stem}{suffix}"), text };
    let mut edits = Vec::new();
    if extension == "c" && file.text.contains(" main(") {
        let file = &named(".c", file.text.replace("\nstatic ", "\n"));
        let mut parts = [INCLUDE; 2].map(str::to_owned);
        for function in take_functions(file, &declarations(file), &mut edits) {
            // A program has the file of a header that its `main` includes. Any other would be a library.
            parts[usize::from(function.contains(" main(") || random.bool())] += &function;
        }
        let [one, other] = parts;
        return vec![named(".h", edited(&file.text, edits)), named(".c", one), named("-main.c", other)];
    }
    let mut header = String::new();
    for Span { start, file: id, .. } in declarations(file).containers.iter().map(|container| container.span) {
        let end = start + file.text[start as usize..].find("@end").unwrap() as u32;
        let place = lines_of(file, Span { file: id, start, end });
        let text = &file.text[place.clone()];
        let is_internal = file.text[..place.start].lines().last().is_some_and(|line| line.contains("Internal"));
        if !is_internal && !text.starts_with("@implementation") && !text.lines().next().unwrap().contains("()") {
            header += text;
            edits.push((place, String::new()));
        }
    }
    // The header comes first, so it could not use the file's macros.
    let mut macros = file.text.lines().filter_map(|line| lex(line.strip_prefix("#define ")?).next());
    if macros.any(|name| header.contains(name.text)) {
        return vec![file.clone()];
    }
    // Beside a header, a function or a C++ class that is not in it would no longer be public.
    if header.is_empty() || functions(&declarations(file)).any(|function| !head(file, function).contains("static")) {
        return vec![file.clone()];
    }
    vec![named(".h", header), named(&format!(".{extension}"), INCLUDE.to_owned() + &edited(&file.text, edits))]
}

/// Puts comments that look like code between tokens and between lines.
pub fn comment(file: &SourceFile, random: &mut Rng) -> Vec<SourceFile> {
    const TEXTS: [&str; 6] = ["}", "it's \"", "dispatch_sync(queue, ^{", "@end", "#if 0", "é 表 /*"];
    let mut edits = Vec::new();
    for token in lex(&file.text).filter(|token| token.kind != Kind::Directive) {
        let (at, text) = (token.start as usize, TEXTS[random.usize(..TEXTS.len())]);
        let before = &file.text[..at];
        if random.u8(..4) == 0 && !before.ends_with(['@', '/']) {
            let starts_line = before.trim_end_matches(' ').ends_with('\n');
            edits.push((at..at, if starts_line { format!("// {text}\n") } else { format!("/* {text} */") }));
        }
    }
    with_text(file, edited(&file.text, edits))
}

/// Sends most calls of the program's own functions through a helper.
pub fn wrap(file: &SourceFile, random: &mut Rng) -> Vec<SourceFile> {
    let found = declarations(file);
    let tokens: Vec<_> = lex(&file.text).collect();
    let is_in_body = |at| found.definitions.iter().any(|own| (own.body.span.start..own.body.span.end).contains(&at));
    let (mut edits, mut helpers) = (Vec::new(), String::new());
    for function in functions(&found) {
        let name = function.signature.name.as_str();
        let calls = tokens.windows(2).filter(|pair| pair[0].text == name && pair[1].text == "(");
        let calls = calls.map(|pair| pair[0].start).filter(|at| is_in_body(*at) && random.u8(..4) > 0);
        let calls: Vec<_> = calls.map(|at| (at as usize..at as usize, "via_".to_owned())).collect();
        if !calls.is_empty() {
            let parameters = function.signature.parameters.iter().filter_map(|parameter| parameter.name);
            let arguments = parameters.map(|name| name.as_str()).collect::<Vec<_>>().join(", ");
            let head = head(file, function).replace(&format!("{name}("), &format!("via_{name}("));
            helpers += &format!("{head} {{ return {name}({arguments}); }}\n");
            edits.extend(calls);
        }
    }
    with_text(file, edited(&file.text, edits) + &helpers)
}

fn declarations(file: &SourceFile) -> FileIndex {
    syntax::index(std::slice::from_ref(file), &Defines::default()).files.remove(0)
}

fn functions(found: &FileIndex) -> impl Iterator<Item = &Definition> + Clone {
    found.definitions.iter().filter(|definition| definition.container.is_none() && definition.signature.owner.is_none())
}

/// Gives the text of each function, and adds the edit that leaves its prototype behind.
fn take_functions(file: &SourceFile, found: &FileIndex, edits: &mut Vec<(Range<usize>, String)>) -> Vec<String> {
    let take = |function: &Definition| {
        let place = lines_of(file, function.span);
        edits.push((place.clone(), format!("{};\n", head(file, function))));
        file.text[place].to_owned()
    };
    functions(found).map(take).collect()
}

fn head<'a>(file: &'a SourceFile, function: &Definition) -> &'a str {
    &file.text[function.span.start as usize..function.body.span.start as usize]
}

fn lines_of(file: &SourceFile, span: Span) -> Range<usize> {
    let start = file.text[..span.start as usize].rfind('\n').map_or(0, |at| at + 1);
    start..span.end as usize + file.text[span.end as usize..].find('\n').unwrap() + 1
}

fn edited(text: &str, mut edits: Vec<(Range<usize>, String)>) -> String {
    let mut text = text.to_owned();
    edits.sort_by_key(|(range, _)| std::cmp::Reverse(range.start));
    for (range, new) in edits {
        text.replace_range(range, &new);
    }
    text
}

fn with_text(file: &SourceFile, text: String) -> Vec<SourceFile> {
    vec![SourceFile { path: file.path.clone(), text }]
}

fn is_word(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}
