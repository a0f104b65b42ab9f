// Swift's standard library. These files are read as the user's are, with a few additions:
//
// - A declaration with no body sends the message in its `@objc(…)`, or calls the C function in its `@_silgen_name(…)`
//   with `self` first. A type's `@objc(…)` names the class that its values are of, and `@declared(…)` their C type.
// - `@inline` code is lowered in the place of each call, and its `init` returns the value that it makes.
// - `@picky` is chosen only for arguments whose types may fit, and `@imported(…)` only in a file that imports the module.
//   `@options` is a set of bits.
// - `__send(receiver, "selector", …)` sends any message, and `__same(x)` is `x` as another type. `__untracked()` is a
//   value that depends on what the tree does, in a way that is not followed.

struct Bool {
    @inline(__always) mutating func toggle() { self = !self }
}

struct Int {
    static let zero: Int = 0
    static let max: Int = 9223372036854775807
    @picky @inline(__always) init(_ value: Int) { value }
    // Nothing is written through the pointer.
    @picky @inline(__always) init(bitPattern pointer: UnsafeMutablePointer) { __any() }
}

struct Double {
    static let zero: Double = 0
    @picky @inline(__always) init(_ value: Int) { __same(value) }
    @picky @inline(__always) init(_ value: Double) { value }
}

typealias Int8 = Int
typealias Int16 = Int
typealias Int32 = Int
typealias Int64 = Int
typealias UInt = Int
typealias UInt8 = Int
typealias UInt16 = Int
typealias UInt32 = Int
typealias UInt64 = Int
typealias CInt = Int
typealias Float = Double
typealias CGFloat = Double
typealias TimeInterval = Double

struct String {
    @inline(__always) init(describing value: Any) { __describe(value); return __any() }
    @inline(__always) init(reflecting value: Any) { __describe(value, true); return __any() }
    @inline(__always) init(cString text: Any) { __same(text) }
    @inline(__always) init(validatingUTF8 text: Any) { __same(text) }
    @objc(length) var count: Int

    // Every string has an encoding in UTF-8, and hardly any other is asked for.
    @inline(__always) func data(using encoding: Any, allowLossyConversion: Bool = false) -> Data? { __any() as Data }

    @inline(__always) var isEmpty: Bool { count == 0 }
}

@objc(NSError) protocol Error {}

// A tuple, or a case that carries a closure or a resource. The flow follows these one by one, also through collections.
class __Parts {}

struct ObjectIdentifier {
    @inline(__always) init(_ object: Any) { __same(object) }
}

enum Optional<Wrapped> {
    @inline(__always) func map<T>(_ transform: (Wrapped) throws -> T) rethrows -> T? {
        guard let value = self else { return nil }
        return try transform(value)
    }

    @inline(__always) func flatMap<T>(_ transform: (Wrapped) throws -> T?) rethrows -> T? {
        guard let value = self else { return nil }
        return try transform(value)
    }
}

enum Result<Success, Failure> {
    case success(Success)
    case failure(Failure)

    @inline(__always) init(catching body: () throws -> Success) {
        do { return Result.success(try body()) } catch { return Result.failure(error) }
    }

    @inline(__always) func map<T>(_ transform: (Success) -> T) -> Result<T, Failure> {
        guard __is_tracked(self) else { return __sampled { transform(__any()) } }
        guard case .success(let value) = self else { return __same(self) }
        return Result.success(transform(value))
    }

    @inline(__always) func mapError<T>(_ transform: (Failure) -> T) -> Result<Success, T> {
        guard __is_tracked(self) else { return __sampled { transform(__any()) } }
        guard case .failure(let error) = self else { return __same(self) }
        return Result.failure(transform(error))
    }

    @inline(__always) func flatMap<T>(_ transform: (Success) -> Result<T, Failure>) -> Result<T, Failure> {
        guard case .success(let value) = self else { return __same(self) }
        return transform(value)
    }

    @inline(__always) func get() throws -> Success {
        switch self {
        case .success(let value): return value
        case .failure(let error): throw error
        }
    }
}

@inline(__always) func min<T>(_ one: T, _ other: T) -> T { other < one ? other : one }
@inline(__always) func max<T>(_ one: T, _ other: T) -> T { other < one ? one : other }

@inline(__always) func swap<T>(_ one: inout T, _ other: inout T) {
    let first = one
    one = other
    other = first
}

@inline(__always) func autoreleasepool<T>(invoking body: () throws -> T) rethrows -> T { try body() }

@inline(__always) func withoutActuallyEscaping<F, T>(_ closure: F, do body: (F) throws -> T) rethrows -> T {
    try body(closure)
}

// Pointers are addresses, and `pointee` is what lies at one.

struct UnsafeMutablePointer<Pointee> {
    @inline(__always) static func allocate(capacity: Int) -> UnsafeMutablePointer<Pointee> { calloc(1, 1) }
    @inline(__always) func initialize(to value: Pointee) { self.pointee = value }
    @inline(__always) func deinitialize(count: Int = 1) {}
    @inline(__always) func deallocate(capacity: Int = 1) {}
}

// An object that passes through C as a context.
struct Unmanaged<Instance> {
    @inline(__always) static func passRetained<T>(_ object: T) -> Unmanaged<T> { __same(object) }
    @inline(__always) static func passUnretained<T>(_ object: T) -> Unmanaged<T> { __same(object) }
    @inline(__always) static func fromOpaque(_ address: Any) -> Unmanaged<Instance> { __same(address) }
    @inline(__always) func toOpaque() -> Any { __same(self) }
    @inline(__always) func takeRetainedValue() -> Instance { __same(self) }
    @inline(__always) func takeUnretainedValue() -> Instance { __same(self) }
    @inline(__always) func release() {}
}

typealias os_unfair_lock_t = UnsafeMutablePointer

@inline(__always) func withUnsafeMutablePointer<T>(to address: Any, _ body: (UnsafeMutablePointer) throws -> T) rethrows -> T {
    try body(address)
}

// Locks are often kept in the one element of such a buffer.
class ManagedBuffer<Header, Element> {
    var header: Header = 0
    var elements: UnsafeMutablePointer<Element> = 0

    class func create(minimumCapacity: Int, makingHeaderWith make: (Any) throws -> Header) rethrows -> Self {
        let buffer: ManagedBuffer = __send(self, "alloc")
        buffer.elements = calloc(1, 1)
        buffer.header = make(buffer)
        return buffer
    }

    func withUnsafeMutablePointerToHeader<T>(_ body: (UnsafeMutablePointer<Header>) throws -> T) rethrows -> T {
        body(&header)
    }

    func withUnsafeMutablePointerToElements<T>(_ body: (UnsafeMutablePointer<Element>) throws -> T) rethrows -> T {
        body(elements)
    }

    func withUnsafeMutablePointers<T>(_ body: (UnsafeMutablePointer<Header>, UnsafeMutablePointer<Element>) throws -> T) rethrows -> T {
        body(&header, elements)
    }
}

// A key path is a closure of its root, which also writes if it is told to.

class KeyPath<Root, Value> {}
class WritableKeyPath<Root, Value> {}
typealias ReferenceWritableKeyPath<Root, Value> = WritableKeyPath<Root, Value>

class __KeyPaths {
    @inline(__always) subscript<Root, Value>(path: KeyPath<Root, Value>) -> Value {
        get { path(self) }
        set { path(self, true, newValue) }
    }
}

// Gives a static its value, where that runs none of the user's code.
func __at_first_use(_ token: inout Bool, _ work: () -> Void) {
    if !token {
        token = true
        work()
    }
}

// What something may have whose type is not known, or is not known to declare it.
class __Unknown: __Changeable {
    @inline(__always) var count: Int { __count(self) }
    @inline(__always) var isEmpty: Bool { __count(self) == 0 }

    @inline(__always) func forEach(_ body: (Any) throws -> Void) rethrows {
        for element in self { try body(element) }
    }

    @inline(__always) mutating func toggle() { self = !self }
}
