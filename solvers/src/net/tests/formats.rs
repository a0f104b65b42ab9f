//! Reading and writing.

use super::{marking, net, parse, random_file};
use crate::net::Net;
use crate::net::format::{OmegaArcs, read, write_dot, write_pnml, write_spec};

/// The error for `text`, with the bytes that it points at.
fn error(text: &str) -> String {
    let error = read(text).unwrap_err();
    format!("{} @ {}", error.message, &text[error.span.offset()..][..error.span.len()])
}

fn rule_error(rule: &str) -> String {
    error(&format!("vars x y rules {rule} init x = 0, y = 0"))
}

fn pnml(body: &str) -> String {
    format!("<pnml><net id='n'><page id='g'><place id='p'/><transition id='t'/>{body}</page></net></pnml>")
}

fn without_transition_names(mut net: Net) -> Net {
    for transition in &mut net.transitions {
        transition.name.clear();
    }
    net
}

#[test]
fn random_nets_survive_both_formats() {
    for file in (0..300).map(|seed| random_file(seed, true)) {
        assert_eq!(parse(&write_spec(&file.net, &file.targets, OmegaArcs::Keep)), file);
        assert_eq!(parse(&write_pnml(&file.net, &file.targets, OmegaArcs::Keep)), file);
    }
}

#[test]
fn awkward_names_are_made_valid_and_distinct() {
    let mut net = Net::default();
    for name in ["", "", "a b", "a_b", "a_b_2", "init", "omega", "1", "net", "arc", "<&\"]]>\n\u{1}é"] {
        let place = net.add_place(name, 1);
        net.add_transition(name).take(place, 1).give_omega(place);
    }
    for text in [write_spec(&net, &[], OmegaArcs::Keep), write_pnml(&net, &[], OmegaArcs::Keep)] {
        let mut read = parse(&text).net;
        read.places.iter_mut().zip(&net.places).for_each(|(read, place)| read.name.clone_from(&place.name));
        assert_eq!(without_transition_names(read), without_transition_names(net.clone()));
    }
}

#[test]
fn spec_guards_test_and_updates_move() {
    let file = parse(
        "# comment\r vars a b c rules
         a >= 2, b >= 1 -> a' = a-1, c' = c - 3; # more is removed than the guard asks for
         a >= 0 -> ;
         b >= 1, b >= 2 -> b' = b - 1 - omega, c' = c + 1 + omega;
         init a >= 0\n\n, b = 1, c = 0
         target a >= 1, b >= 2 c >= 1
         invariants a = 1, b = 2 c = 1",
    );
    let expected = net("omega*a b", "2*a b 3*c -> a b; -> ; 2*b omega*b -> b c omega*c");
    assert_eq!(file.targets, [marking(&expected, "a 2*b"), marking(&expected, "c")]);
    assert_eq!(without_transition_names(file.net), expected);
}

#[test]
fn spec_errors_name_the_cause_and_the_place() {
    let overflow = "this overflows the largest token count, 4294967295";
    let transfer = "transfer arcs are not supported: this moves all the tokens of `y` @ y";
    assert_eq!(rule_error("x >= 1 -> x' = x + y;"), transfer);
    assert_eq!(rule_error("x >= 1 -> x' = y;"), transfer);
    assert_eq!(rule_error("x >= 1 -> x' = 0;"), "reset arcs are not supported: write `x' = x + N` or `- N` @ 0");
    assert_eq!(rule_error("x = 0 -> ;"), "a guard can only use `>=`: a Petri net cannot test for an upper bound @ =");
    assert_eq!(rule_error("true -> ;"), "`true` is not supported: write a guard such as `x >= 0` @ true");
    assert_eq!(rule_error("x >= 4294967296 -> ;"), format!("{overflow} @ 4294967296"));
    assert_eq!(rule_error("x >= 1 -> x' = x + 4294967295;"), format!("{overflow} @ x' = x + 4294967295"));
    assert_eq!(rule_error("z >= 1 -> ;"), "`z` is not declared under `vars` @ z");
    assert_eq!(rule_error("x >= 1 -> x' = x + 1, x' = x + 1;"), "this rule updates `x` twice @ x");
    assert_eq!(rule_error("x ≥ 1 -> ;"), "expected `>=`, found `≥` @ ≥");
    assert_eq!(rule_error("x >= 1 -> x' = x + 1"), "expected `,` or `;`, found `init` @ init");
    assert_eq!(error("vars x x"), "`x` is declared twice @ x");
    assert_eq!(error("vars x y rules init x = 1"), "`y` has no initial value @ init");
    assert_eq!(error("vars x rules init x = 1, x = 2"), "`x` has two initial values @ x");
    assert_eq!(error(""), "expected `vars`, but the file ends @ ");
}

#[test]
fn pnml_pages_references_and_parallel_arcs() {
    let file = parse(&pnml(
        "<arc id='a' source='far' target='t'><inscription><text> 2 </text></inscription></arc>
         <page id='h'><referencePlace id='far' ref='near'/><referencePlace id='near' ref='p'/>
           <place id='q'><initialMarking><text>3</text></initialMarking><graphics/></place></page>
         <arc id='b' source='p' target='t'/><arc id='c' source='t' target='q'><type value='normal'/></arc>
         <toolspecific tool='editor' version='9'><place id='hidden'/></toolspecific>",
    ));
    assert_eq!(without_transition_names(file.net), net("0*p 3*q", "3*p -> q"));
}

#[test]
fn pnml_errors_name_the_cause_and_the_place() {
    let arc = "<arc source='p' target='t'>";
    let in_arc = |labels: &str| error(&pnml(&format!("{arc}{labels}</arc>")));
    assert_eq!(in_arc("<arctype><text>reset</text></arctype>"), format!("reset arcs are not supported @ {arc}"));
    assert_eq!(in_arc("<type value='inhibitor'/>"), format!("inhibitor arcs are not supported @ {arc}"));
    assert_eq!(in_arc("<hlinscription/>"), "coloured nets are not supported @ <hlinscription/>");
    assert!(in_arc("<inscription><text>4294967296</text></inscription>").starts_with("this overflows"));
    assert!(in_arc("<inscription><text>-1</text></inscription>").starts_with("expected a number, found `-1`"));
    assert!(in_arc("<toolspecific tool='dispatchlint' version='2'/>").starts_with("only version 1"));
    for (body, message) in [
        ("<arc source='p' target='p'/>", "an arc must join a place and a transition"),
        ("<arc source='p' target='u'/>", "no place or transition has the id `u`"),
        ("<place id='t'/>", "the id `t` is used twice"),
        ("<place/>", "`<place>` needs the attribute `id`"),
    ] {
        assert_eq!(error(&pnml(body)), format!("{message} @ {body}"));
    }
    let circular = pnml("<referencePlace id='r' ref='r'/><arc source='r' target='t'/>");
    assert!(error(&circular).starts_with("the reference `r` leads back to itself"));
    assert!(error("<pnml>é\n<net></pnml>").starts_with("this is not well-formed XML"));
    assert!(error("<svg/>").starts_with("expected `<pnml>`"));
}

#[test]
fn pnml_of_tapaal_and_pipe() {
    for body in [
        "<place id='a' name='a' initialMarking='3' invariant='&lt; inf' positionX='1'/><place id='b'/>
         <transition id='t' angle='0' priority='0' urgent='false' infiniteServer='false'/>
         <arc source='a' target='t' type='timed' inscription='[0,inf)' weight='2'><arcpath id='0'/></arc>
         <arc source='t' target='b' type='normal' inscription='1' weight='4'/>",
        "<place id='a'><initialMarking><text>3</text></initialMarking></place><place id='b'/><transition id='t'/>
         <inputArc source='a' target='t'><inscription><value>2</value></inscription></inputArc>
         <outputArc source='t' target='b' weight='4'/>",
        "<token id='Default' enabled='true'/><place id='a'><initialMarking><value>Default,3</value></initialMarking>
           <capacity><value>0</value></capacity></place><place id='b'/>
         <transition id='t'><rate><value>1.0</value></rate><timed><value>false</value></timed></transition>
         <arc source='a' target='t'><inscription><value>Default,2,Red,0</value></inscription>
           <tagged><value>false</value></tagged><type value='normal'/></arc>
         <arc source='t' target='b'><inscription><value>Default,4</value></inscription></arc>",
    ] {
        let file = parse(&format!("<pnml><net id='n' type='P/T net'>{body}</net><k-bound bound='3'/></pnml>"));
        assert_eq!(without_transition_names(file.net), net("3*a", "2*a -> 4*b"), "{body}");
    }
}

#[test]
fn pnml_that_may_mean_another_net_is_refused_by_name() {
    for (body, message) in [
        ("<resetArc source='p' target='t'/>", "the element `<resetArc>` in `<page>` is not understood"),
        ("<place id='q' tokens='2'/>", "the attribute `tokens` of `<place>` is not understood"),
        ("<place id='q'><initialMarking><text>1</text><token/></initialMarking></place>", "the element `<token>`"),
        ("<transition id='u'><delay/></transition>", "the element `<delay>` in `<transition>`"),
        ("<inhibitorArc source='p' target='t'/>", "inhibitor arcs are not supported"),
        ("<arc source='p' target='t' type='tapnInhibitor'/>", "tapnInhibitor arcs are not supported"),
        ("<arc source='p' target='t' type='timed' inscription='[1,2]'/>", "time intervals are not supported"),
        ("<inputArc source='t' target='p'/>", "this `<inputArc>` points the other way"),
        ("<place id='q' invariant='&lt;= 5'/>", "age invariants are not supported: `invariant` is `<= 5`"),
        ("<place id='q' capacity='5'/>", "place capacities are not supported"),
        ("<transition id='u' urgent='true'/>", "urgent transitions are not supported"),
        ("<transition id='u' priority='2'/>", "priorities are not supported: the transitions differ in `priority`"),
        ("<place id='q' initialMarking='Red,1'/><place id='r' initialMarking='Blue,1'/>", "coloured nets"),
        ("<arc source='p' target='t' weight='2'><inscription>3</inscription></arc>", "`weight` says 2, where 3 was"),
    ] {
        assert!(error(&pnml(body)).starts_with(message), "{}", error(&pnml(body)));
    }
}

#[test]
fn pnml_entities_are_refused() {
    for entity in ["'1'", "SYSTEM 'count.txt'"] {
        let text = format!("<!DOCTYPE pnml [<!ENTITY count {entity}>]>{}", pnml("<place id='&count;'/>"));
        assert!(error(&text).starts_with("a document type is refused") && error(&text).ends_with("@ <!DOCTYPE"));
    }
}

#[test]
fn pnml_pages_may_nest_deeply() {
    let text = pnml(&format!("{}<place id='deep'/>{}", "<page>".repeat(100_000), "</page>".repeat(100_000)));
    assert_eq!(parse(&text).net.places.len(), 2);
}

#[test]
fn a_damaged_file_gives_an_error_inside_it_or_a_net() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut errors = 0;
    for file in (0..200).map(|seed| random_file(seed, true)) {
        for write in [write_spec, write_pnml] {
            let mut text = write(&file.net, &file.targets, OmegaArcs::Keep);
            let at = rng.usize(..text.len());
            let end = if rng.bool() { text.len() } else { text.len().min(at + rng.usize(..8)) };
            text.replace_range(at..end, ["", "é", "<", "9999999999", "\n"][rng.usize(..5)]);
            if let Err(error) = read(&text) {
                assert!(text.get(error.span.offset()..error.span.offset() + error.span.len()).is_some(), "{text}");
                errors += 1;
            }
        }
    }
    assert!(errors > 200);
}

#[test]
fn graphviz_shows_tokens_weights_omega_and_targets() {
    let mut net = net("2*a omega*b", "2*a -> b omega*c");
    net.transitions[0].name = "say \"hi\"".into();
    let expected = r#"digraph net {
  rankdir=LR;
  p0 [label="a\n2"];
  p1 [label="b\n≥ 0"];
  p2 [label="c", peripheries=2];
  t0 [shape=box, label="say \"hi\""];
  p0 -> t0 [label="2"];
  t0 -> p1;
  t0 -> p2 [label="ω", style=dashed];
}
"#;
    assert_eq!(write_dot(&net, &[marking(&net, "c")]), expected);
}
