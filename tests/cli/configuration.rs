//! `dispatchlint.toml`.

use dispatchlint::config::Config;
use dispatchlint_abstraction::options::{Behaviour, RunsOn};

use crate::sandbox::{HARMLESS, Run, Sandbox, assert_contains};

fn configured(config: &str) -> Sandbox {
    Sandbox::with(&[("dispatchlint.toml", config), ("src/a.c", HARMLESS), ("src/gen/b.c", HARMLESS)])
}

#[test]
fn it_is_found_upward_and_its_patterns_start_at_its_folder() {
    let sandbox = configured("exclude = ['./src/gen']");
    assert_contains(&Run::of(sandbox.command("check").current_dir(sandbox.path("src"))).stdout, "Scanned 1 file");
    assert_eq!(sandbox.check("src --no-config")["summary"]["files"], 2);
    sandbox.write("other.toml", "");
    assert_eq!(sandbox.check("--config other.toml")["summary"]["files"], 2);
    assert_contains(&sandbox.error("check --config gone.toml"), "cannot read gone.toml");
}

#[test]
fn a_named_path_is_scanned_although_excluded() {
    for pattern in ["gen", "src/gen/**", "src/"] {
        let sandbox = configured(&format!("exclude = ['{pattern}']"));
        assert_eq!(sandbox.check("src/gen")["summary"]["files"], 1, "{pattern}");
        assert_eq!(sandbox.check("src/gen/b.c")["summary"]["files"], 1, "{pattern}");
    }
}

#[test]
fn it_may_be_in_utf16_with_any_line_ending() {
    let sandbox = configured("");
    let text = "\u{feff}# größe\rexclude = ['gen']\r\n";
    sandbox.write("dispatchlint.toml", text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    assert_eq!(sandbox.check("")["summary"]["files"], 1);
}

#[test]
fn an_unknown_key_is_shown_with_the_nearest_name() {
    insta::assert_snapshot!(configured("pedantic = true\nexclde = []\n").error("check"));
}

#[test]
fn every_mistake_has_its_place() {
    for (config, message) in [
        ("[rules]\nqueue-cycles = 'off'", "2:1: unknown rule `queue-cycles`; did you mean `queue-cycle`?"),
        ("[rules]\nlivelock = 'warn'", "2:12: unknown value `warn`; did you mean `warning`?"),
        ("zzz = 1", "1:1: unknown key `zzz`; expected one of `exclude`"),
        ("define = ['A', '2B']", "1:16: `2B` is not the name of a macro"),
        ("exclude = ['a[']", "1:12: "),
        ("exclude = [", "1:12: "),
        ("pedantic = 'yes'", "1:12: invalid type"),
        ("[[api]]\nname = 'f'\nwait = true", "3:1: unknown key `wait`; did you mean `waits`?"),
        ("[[api]]\nname = 'f'", "2:8: say what this API does"),
        ("[[api]]\nname = 'f()'\nmain-thread = 'only'", "2:8: this is not a C function"),
        ("[[api]]\nname = 'f'\nruns-block-on = 'main'", "2:8: say whether"),
    ] {
        assert_contains(&configured(config).error("check"), &format!("dispatchlint.toml:{message}"));
    }
}

#[test]
fn the_example_in_the_manual_means_what_it_says() {
    let page = include_str!("../../docs/configuration.md");
    let examples: String = page.split("```toml").skip(1).map(|rest| rest.split("```").next().unwrap()).collect();
    let config = Config::read(&configured(&examples).path("dispatchlint.toml")).unwrap();
    assert_eq!(config.defines.defined, [("DEBUG".into(), "0".into()), ("USE_CACHE".into(), "1".into())]);
    let behaviours: Vec<_> = config.apis.into_iter().map(|api| api.behaviour).collect();
    let runs = |argument, on, waits| Behaviour::RunsBlock { argument, on, waits };
    let expected = [
        runs(None, RunsOn::MainQueue, true),
        runs(Some(1), RunsOn::QueueArgument(0), false),
        runs(None, RunsOn::NamedQueue("database".into()), true),
        Behaviour::NeverOnMainThread,
    ];
    assert_eq!(behaviours, expected);
}
