//! Who may call each method, and on which thread.

use super::*;
use crate::options::{Behaviour, UserApi};

const ON_MAIN: Option<Entry> = by(Caller::System, Thread::Main);

#[track_caller]
fn assert_entries(tree: &Fixture, expected: &[(&str, Option<Entry>)]) {
    tree.check(|targets| {
        for (name, entry) in expected {
            assert_eq!(targets.entry_of(name), *entry, "{name}");
        }
    });
}

#[test]
fn clients_call_only_what_a_public_header_offers() {
    let header = "@protocol Sink\n- (void)take;\n@end
        @interface Cache : NSObject
        - (instancetype)init NS_UNAVAILABLE;
        @property int size;
        /// Must be called on the main thread.
        - (void)show;
        - (void)rebuild;
        /// Internal: do not use.
        - (void)poke;
        @end
        void flush(void);";
    let source = "#import \"Cache+Private.h\"
        @interface Cache () <Sink> - (void)own; @end @interface Helper : NSObject <Sink> + (void)help; @end
        @implementation Cache - (instancetype)init { return self; } - (void)setSize:(int)size {} - (void)show {}
        - (void)rebuild {} - (void)poke {} - (void)friendly {} - (void)own {} - (void)bare {} - (void)take {}
        - (NSString *)description { return nil; } - (void)dealloc {} @end
        @implementation Helper + (void)help {} - (void)take {} @end
        void flush(void) {} void unlisted(void) {}";
    let tree = Fixture::default().file("Cache.h", header).file("Cache.m", source);
    let mut tree = tree.file("Cache+Private.h", "#import \"Cache.h\"\n@interface Cache () - (void)friendly; @end");
    tree.options.apis.push(UserApi { name: "-[Cache rebuild]".into(), behaviour: Behaviour::NeverOnMainThread });
    let open = ["-[Cache setSize:]", "-[Cache description]", "-[Helper take]", "flush"];
    assert_entries(&tree, &open.map(|name| (name, CLIENT)));
    for selector in ["init", "poke", "friendly", "own", "bare", "take", "dealloc"] {
        assert_entries(&tree, &[(&format!("-[Cache {selector}]"), None)]);
    }
    assert_entries(&tree, &[("+[Helper help]", None), ("unlisted", None)]);
    assert_entries(&tree, &[("-[Cache show]", by(Caller::Client, Thread::Main))]);
    assert_entries(&tree, &[("-[Cache rebuild]", by(Caller::Client, Thread::Background))]);
    tree.check(|targets| assert_eq!(["Cache", "Helper"].map(|class| targets.makes(class)), [true, false]));
}

#[test]
fn a_lone_source_file_is_its_own_interface() {
    let source = "@interface Cache : NSObject - (void)run; @end @interface Cache () - (void)own; @end
        @implementation Cache - (void)run {} - (void)own {} - (id)init { return self; } @end
        void open(void) {} static void shut(void) {}";
    let expected =
        [("-[Cache run]", CLIENT), ("-[Cache init]", CLIENT), ("-[Cache own]", None), ("open", CLIENT), ("shut", None)];
    assert_entries(&Fixture::default().file("a.m", source), &expected);
}

#[test]
fn the_system_calls_actions_overrides_and_outside_protocols_and_nothing_else_of_an_app() {
    let source = "@protocol Own - (void)told; @end
        @interface Screen : UIViewController <Own, CBCentralManagerDelegate> - (void)declared; @end
        @implementation Screen
        - (id)initWithCoder:(id)coder { return self; } - (id)initWithName:(id)name { return self; }
        - (void)viewDidLoad { [self helper]; [button addTarget:self action:@selector(tap:with:) forControlEvents:1]; }
        - (IBAction)save:(id)sender {} - (void)tap:(id)sender with:(id)event {}
        - (void)setEditing:(BOOL)on { [super setEditing:on]; } - (void)centralManagerDidUpdateState:(id)manager {}
        - (void)told {} - (void)declared {} - (void)helper {} @end
        @interface Job : NSOperation @end @implementation Job - (void)main {} @end
        @interface Plain : NSObject @end @implementation Plain - (void)unused {} - (void)tap:(id)a with:(id)b {} @end";
    let tree = Fixture::default().file("main.m", MAIN).file("Screen.m", source);
    for selector in ["initWithCoder:", "viewDidLoad", "save:", "tap:with:", "setEditing:"] {
        assert_entries(&tree, &[(&format!("-[Screen {selector}]"), ON_MAIN)]);
    }
    assert_entries(&tree, &[("-[Screen centralManagerDidUpdateState:]", by(Caller::System, Thread::Unknown))]);
    let own = [
        "-[Screen initWithName:]",
        "-[Screen told]",
        "-[Screen declared]",
        "-[Screen helper]",
        "-[Job main]",
        "-[Plain unused]",
        "-[Plain tap:with:]",
    ];
    assert_entries(&tree, &own.map(|name| (name, None)));
    tree.check(|targets| {
        assert_eq!(["Screen", "Job", "Plain"].map(|class| targets.makes(class)), [true, false, false])
    });
}

#[test]
fn scripts_call_what_modules_and_plug_ins_export() {
    let source = "#import \"Both.h\"
        @implementation Module RCT_EXPORT_MODULE()
        + (BOOL)requiresMainQueueSetup { return NO; } - (id)init { return self; }
        - (dispatch_queue_t)methodQueue { return dispatch_get_main_queue(); }
        RCT_EXPORT_METHOD(save) {} RCT_EXPORT_BLOCKING_SYNCHRONOUS_METHOD(now) { return nil; } @end
        @implementation Plugin - (void)scan:(CDVInvokedUrlCommand *)command { [self log:nil]; } - (void)log:(id)text {} @end";
    let header = "@interface Module : NSObject <RCTBridgeModule> @end @interface Plugin : CDVPlugin @end";
    let tree = Fixture::default().file("Private/Both.h", header).file("Both.m", source);
    let [queued, behind] = [Thread::Module, Thread::Background].map(|thread| by(Caller::System, thread));
    assert_entries(&tree, &[("-[Module save]", queued), ("-[Module now]", behind), ("-[Module init]", behind)]);
    assert_entries(&tree, &[("-[Plugin scan:]", ON_MAIN), ("-[Plugin log:]", None)]);
    tree.check(|targets| {
        assert_eq!(["Module", "Plugin"].map(|class| targets.makes(class)), [true, true]);
        let getter = targets.named("-[Module methodQueue]");
        let class = targets.program.function(getter).class.unwrap();
        assert_eq!(targets.queue_getter(class), Some(crate::program::Method::Body(getter)));
    });
}
