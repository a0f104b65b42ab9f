"""Large trees for the benchmark: renamed copies of real code, and a generated app."""

import random
import re
from collections.abc import Iterator
from pathlib import Path

from packages import SOURCE_SUFFIXES

DECLARATION = re.compile(rb"@(?:interface|implementation|protocol)\s+(\w+)\b(?!\s*[(;,)])")
WORD = re.compile(rb"(\w+)")

LINES_PER_CLASS = 500
METHODS = 30
COLLABORATORS = 6
# One class in this many has a deadlock, so that a scan which skips the work shows.
FAULTY_EVERY = 100


def source_files(tree: Path) -> list[Path]:
    return sorted(path for path in tree.rglob("*") if path.suffix.lower() in SOURCE_SUFFIXES and path.is_file())


def write_renamed_copies(tree: Path, copies: int, target: Path) -> None:
    """Copies a tree several times, each with its own names for the classes and protocols, in paths too."""
    files = source_files(tree)
    names = {name for path in files for name in DECLARATION.findall(path.read_bytes())} - {b"NSObject"}

    def renamings(text: bytes) -> Iterator[bytes]:
        pieces = WORD.split(text)
        places = [index for index, piece in enumerate(pieces) if piece in names]
        for copy in range(copies):
            renamed = pieces.copy()
            for index in places:
                renamed[index] += b"Copy%d" % copy
            yield b"".join(renamed)

    for path in files:
        versions = zip(renamings(bytes(path.relative_to(tree))), renamings(path.read_bytes()), strict=True)
        for copy, (name, text) in enumerate(versions):
            destination = target / f"copy{copy}" / name.decode()
            destination.parent.mkdir(parents=True, exist_ok=True)
            destination.write_bytes(text)


def write_app(classes: int, target: Path) -> int:
    """Writes an app with a queue in each class, and returns the number of deadlocks in it.

    While on its queue a class calls only classes with higher numbers, so the chains are long and form no cycle.
    Calls the other way go through a global queue.
    """
    chance = random.Random(0)
    target.mkdir(parents=True)
    for number in range(classes):
        header = list(interface(number))
        body = list(implementation(number, classes, chance))
        body[-1:-1] = filler(LINES_PER_CLASS - len(header) - len(body))
        (target / f"Service{number}.h").write_text("\n".join(header) + "\n")
        (target / f"Service{number}.m").write_text("\n".join(body) + "\n")
    return len(range(0, classes, FAULTY_EVERY))


def interface(number: int) -> Iterator[str]:
    yield "#import <Foundation/Foundation.h>"
    yield f"@interface Service{number} : NSObject"
    yield "+ (instancetype)shared;"
    yield "- (void)refresh;"
    yield from (f"- (NSInteger)step{method}:(NSInteger)input;" for method in range(METHODS))
    yield "@end"


def implementation(number: int, classes: int, chance: random.Random) -> Iterator[str]:
    later = range(number + 1, min(classes, number + 50))
    callees = chance.sample(later, min(COLLABORATORS, len(later)))
    earlier = chance.randrange(number + 1)
    refresh_queue = "_queue" if number % FAULTY_EVERY == 0 else "dispatch_get_global_queue(0, 0)"
    yield from (f'#import "Service{other}.h"' for other in sorted({number, earlier, *callees}))
    yield from f"""\
@implementation Service{number} {{
    dispatch_queue_t _queue;
    NSInteger _total;
}}
+ (instancetype)shared {{
    static Service{number} *shared;
    static dispatch_once_t once;
    dispatch_once(&once, ^{{ shared = [[Service{number} alloc] init]; }});
    return shared;
}}
- (instancetype)init {{
    self = [super init];
    _queue = dispatch_queue_create("service.{number}", DISPATCH_QUEUE_SERIAL);
    return self;
}}
- (void)refresh {{
    dispatch_async({refresh_queue}, ^{{ [self step0:1]; }});
    dispatch_async(dispatch_get_global_queue(0, 0), ^{{ [[Service{earlier} shared] step1:2]; }});
}}""".splitlines()
    for method in range(METHODS):
        yield from step(method, callees, chance)
    yield "@end"


def step(method: int, callees: list[int], chance: random.Random) -> Iterator[str]:
    def call() -> str:
        if not callees:
            return "input"
        return f"[[Service{chance.choice(callees)} shared] step{chance.randrange(METHODS)}:input]"

    yield f"- (NSInteger)step{method}:(NSInteger)input {{"
    yield f"    __block NSInteger result = {call()};"
    yield f"    {'dispatch_async' if method % 5 == 4 else 'dispatch_sync'}(_queue, ^{{"
    yield f"        if (input > {chance.randrange(100)}) {{"
    yield f"            self->_total += {call()};"
    yield "        }"
    yield f"        self->_total += {call()};"
    yield "    });"
    yield "    return result;"
    yield "}"


def filler(lines: int) -> list[str]:
    """A method of so many lines that has nothing to do with concurrency."""
    sums = [f"    value = value * 31 + {line};" for line in range(lines - 3)]
    return ["- (NSUInteger)checksumOf:(NSUInteger)value {", *sums, "    return value;", "}"]
