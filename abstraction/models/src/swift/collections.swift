// Swift's collections are Foundation's. A `mutating` method gets a copy to change. The order of sorted ones is not known.

protocol Sequence<Element> {
    associatedtype Element
}

typealias Collection = Sequence
typealias BidirectionalCollection = Sequence
typealias RandomAccessCollection = Sequence
typealias MutableCollection = Sequence
typealias RangeReplaceableCollection = Sequence

extension Sequence {
    @inline(__always) var count: Int { __count(self) }
    @inline(__always) var isEmpty: Bool { __count(self) == 0 }
    @inline(__always) var lazy: Self { self }

    @inline(__always) func forEach(_ body: (Element) throws -> Void) rethrows {
        for element in self { try body(element) }
    }

    @inline(__always) func map<T>(_ transform: (Element) throws -> T) rethrows -> [T] {
        let result = []
        for element in self { __send(result, "addObject:", try transform(element)) }
        return __because(result, self)
    }

    @inline(__always) func compactMap<T>(_ transform: (Element) throws -> T?) rethrows -> [T] {
        let result = []
        for element in self {
            if let value = try transform(element) { __send(result, "addObject:", value) }
        }
        return __because(result, self)
    }

    @inline(__always) func flatMap<T>(_ transform: (Element) throws -> Sequence<T>) rethrows -> [T] {
        guard __is_tracked(self) else { return try __sampled { try transform(__any()) } }
        let result = []
        for element in self {
            let part = try transform(element)
            // Old code also uses it to drop nils.
            if __is_collection(part) { __send(result, "addObjectsFromArray:", part) } else if let part { __send(result, "addObject:", part) }
        }
        return __because(result, self)
    }

    @inline(__always) func first(where isWanted: (Element) throws -> Bool) rethrows -> Element? {
        for element in self {
            if try isWanted(element) { return element }
        }
        return __because(nil, self)
    }

    @inline(__always) func contains(where isWanted: (Element) throws -> Bool) rethrows -> Bool {
        for element in self {
            if try isWanted(element) { return true }
        }
        return __because(false, self)
    }

    @objc(allObjects) func sorted() -> [Element]

    @inline(__always) func sorted(by isBefore: (Element, Element) throws -> Bool) rethrows -> [Element] {
        let all = sorted()
        if __count(all) > 1 { try isBefore(all[1], all[0]) }
        return all
    }

    @inline(__always) func allSatisfy(_ isWanted: (Element) throws -> Bool) rethrows -> Bool {
        for element in self {
            if try !isWanted(element) { return false }
        }
        return __because(true, self)
    }

    @inline(__always) func reduce<T>(_ first: T, _ next: (T, Element) throws -> T) rethrows -> T {
        var result = first
        for element in self { result = try next(result, element) }
        return result
    }

    @inline(__always) func reduce<T>(into first: T, _ update: (inout T, Element) throws -> Void) rethrows -> T {
        var result = first
        for element in self { try update(&result, element) }
        return result
    }
}

// A range of whole numbers.
struct Range: Sequence {
    typealias Element = Int

    var start: Int = 0
    var end: Int = 0

    init(__start: Int, end: Int) {
        start = __start
        self.end = end
    }

    @inline(__always) var lowerBound: Int { start }
    @inline(__always) var count: Int { end - start }
    @inline(__always) var isEmpty: Bool { end <= start }
    @picky @inline(__always) func contains(_ number: Int) -> Bool { start <= number && number < end }
}

typealias ClosedRange = Range

// A value that depends on a collection. A search that finds it wanting then tries to fill that.
@inline(__always) func __because<T>(_ value: T, _ source: Any) -> T { __copy_value(value, source) }

// What stands for a loop over a collection from outside, whose size is better left open.
@inline(__always) func __sampled<T>(_ work: () throws -> Any) rethrows -> T {
    if __any() { try work() }
    return __any()
}

@inline(__always) func zip<One, Other>(_ ones: Sequence<One>, _ others: Sequence<Other>) -> [(One, Other)] {
    guard __is_tracked(ones) else { return __any() }
    let result = []
    var index = 0
    for one in ones {
        if __is_tracked(others), index >= __count(others) { break }
        __send(result, "addObject:", (one, __send(others, "objectAtIndex:", index)))
        index += 1
    }
    return __because(result, ones)
}

// What arrays and sets share.
protocol __Listed: Sequence {}

extension __Listed {
    @objc(count) var count: Int
    @inline(__always) var isEmpty: Bool { count == 0 }
    @objc(firstObject) var first: Element?
    @objc(lastObject) var last: Element?
    @objc(containsObject:) func contains(_ element: Element) -> Bool
    @objc(allObjects) func reversed() -> [Element]
    @objc(allObjects) func shuffled() -> [Element]

    @inline(__always) func prefix(_ most: Int) -> [Element] { __slice(0, most) }
    @inline(__always) func dropFirst(_ dropped: Int = 1) -> [Element] { __slice(dropped, count) }

    @inline(__always) func __slice(_ start: Int, _ end: Int) -> [Element] {
        guard __is_tracked(self) else { return __any() }
        let result = []
        for (index, element) in self.enumerated() where start <= index && index < end {
            __send(result, "addObject:", element)
        }
        return __because(result, self)
    }

    @inline(__always) func filter(_ isKept: (Element) throws -> Bool) rethrows -> Self {
        let result = []
        for element in self {
            if try isKept(element) { __send(result, "addObject:", element) }
        }
        return __because(result, self)
    }
}

protocol __Changeable {
    associatedtype Element
}

extension __Changeable {
    @objc(addObject:) mutating func append(_ element: Element)
    @objc(addObjectsFromArray:) mutating func append(contentsOf others: [Element])
    @objc(insertObject:atIndex:) mutating func insert(_ element: Element, at index: Int)
    @objc(removeAllObjects) mutating func removeAll(keepingCapacity: Bool = false)

    @inline(__always) mutating func removeFirst() -> Element {
        precondition(__send(self, "count") > 0)
        let element = __send(self, "objectAtIndex:", 0)
        __send(self, "removeObjectAtIndex:", 0)
        return element
    }

    @inline(__always) mutating func popFirst() -> Element? {
        let element = __send(self, "firstObject")
        __send(self, "removeObjectAtIndex:", 0)
        return element
    }

    @inline(__always) mutating func popLast() -> Element? {
        let element = __send(self, "lastObject")
        __send(self, "removeLastObject")
        return element
    }

    @inline(__always) mutating func removeLast() -> Element {
        precondition(__send(self, "count") > 0)
        let element = __send(self, "lastObject")
        __send(self, "removeLastObject")
        return element
    }
}

@objc(NSMutableArray) struct Array<Element>: __Listed, __Changeable {
    @inline(__always) init() { [] }

    @picky @inline(__always) init(_ elements: Sequence<Element>) {
        let result = []
        __send(result, "addObjectsFromArray:", elements)
        return __because(result, elements)
    }

    @picky @inline(__always) init(_ numbers: Range) { numbers.map { $0 } }

    @picky @inline(__always) subscript(index: Int) -> Element {
        get { __send(self, "objectAtIndex:", index) }
        set { __send(self, "replaceObjectAtIndex:withObject:", index, newValue) }
    }

    @inline(__always) mutating func reserveCapacity(_ capacity: Int) {}
    @inline(__always) mutating func sort(by isBefore: (Element, Element) throws -> Bool) rethrows { self = try sorted(by: isBefore) }
    @inline(__always) var indices: Range { Range(__start: 0, end: count) }

    @inline(__always) func firstIndex(where isWanted: (Element) throws -> Bool) rethrows -> Int? {
        guard __is_tracked(self) else { return try __sampled { try isWanted(__any()) } }
        for (index, element) in self.enumerated() {
            if try isWanted(element) { return index }
        }
        return __because(nil, self)
    }

    @inline(__always) func firstIndex(of wanted: Element) -> Int? { firstIndex { $0 == wanted } }

    @inline(__always) mutating func removeAll(where isDropped: (Element) throws -> Bool) rethrows {
        self = __is_tracked(self) ? try filter { try !isDropped($0) } : try __sampled { try isDropped(__any()) }
    }

    @inline(__always) mutating func remove(at index: Int) -> Element {
        let element = __send(self, "objectAtIndex:", index)
        __send(self, "removeObjectAtIndex:", index)
        return element
    }
}

typealias ContiguousArray<Element> = Array<Element>
typealias ArraySlice<Element> = Array<Element>

@objc(NSMutableSet) struct Set<Element>: __Listed, __Changeable {
    @inline(__always) init() { [] as Set }

    @picky @inline(__always) init(_ elements: Sequence<Element>) {
        let result = [] as Set
        __send(result, "addObjectsFromArray:", elements)
        return __because(result, elements)
    }

    @inline(__always) mutating func insert(_ element: Element) -> (inserted: Bool, memberAfterInsert: Element) {
        let isThere = __send(self, "containsObject:", element)
        __send(self, "addObject:", element)
        return (__same(isThere == 0), element)
    }

    @inline(__always) mutating func remove(_ element: Element) -> Element? {
        let before = __send(self, "objectForKey:", element)
        __send(self, "removeObject:", element)
        return before
    }
}

@objc(NSMutableDictionary) struct Dictionary<Key, Value>: Sequence {
    typealias Element = (key: Key, value: Value)

    @inline(__always) init() { [:] }

    @inline(__always) init<T>(grouping elements: Sequence<T>, by key: (T) throws -> Key) rethrows {
        for element in elements { try key(element) }
        return __untracked()
    }

    @objc(count) var count: Int
    @inline(__always) var isEmpty: Bool { count == 0 }
    @objc(allKeys) var keys: [Key]
    @objc(allValues) var values: [Value]
    @objc(removeAllObjects) mutating func removeAll(keepingCapacity: Bool = false)

    @inline(__always) subscript(key: Key) -> Value? {
        get { __send(self, "objectForKey:", key) }
        set { __send(self, "setObject:forKey:", newValue, key) }
    }

    @inline(__always) subscript(key: Key, default fallback: Value) -> Value {
        get {
            let found: Value? = __send(self, "objectForKey:", key)
            return found ?? fallback
        }
        set { self[key] = newValue }
    }

    @inline(__always) func filter(_ isKept: (Element) throws -> Bool) rethrows -> Self {
        guard __is_tracked(self) else { return try __sampled { try isKept(__any()) } }
        let result = [:]
        for element in self {
            if try isKept(element) { __send(result, "setObject:forKey:", element.1, element.0) }
        }
        return __because(result, self)
    }

    @inline(__always) func mapValues<T>(_ transform: (Value) throws -> T) rethrows -> [Key: T] {
        guard __is_tracked(self) else { return try __sampled { try transform(__any()) } }
        let result = [:]
        for (key, value) in self { __send(result, "setObject:forKey:", try transform(value), key) }
        return __because(result, self)
    }

    @inline(__always) mutating func removeValue(forKey key: Key) -> Value? {
        let before = __send(self, "objectForKey:", key)
        __send(self, "removeObjectForKey:", key)
        return before
    }

    @inline(__always) mutating func updateValue(_ value: Value, forKey key: Key) -> Value? {
        let before = __send(self, "objectForKey:", key)
        self[key] = value
        return before
    }
}

@objc(NSHashTable) class NSHashTable<Element> {
    @objc(init) init()
    @objc(initWithOptions:) init(options: Any, capacity: Int = 0)
    @objc(weakObjectsHashTable) static func weakObjects() -> NSHashTable<Element>
    @objc(addObject:) func add(_ element: Element?)
    @objc(removeObject:) func remove(_ element: Element?)
    @objc(containsObject:) func contains(_ element: Element?) -> Bool
    @objc(count) var count: Int
    @objc(allObjects) var allObjects: [Element]
    @objc(removeAllObjects) func removeAllObjects()
}

@objc(NSMapTable) class NSMapTable<Key, Value> {
    @objc(init) init()
    @objc(initWithKeyOptions:valueOptions:capacity:) init(keyOptions: Any, valueOptions: Any, capacity: Int = 0)
    @objc(strongToWeakObjectsMapTable) static func strongToWeakObjects() -> NSMapTable<Key, Value>
    @objc(weakToStrongObjectsMapTable) static func weakToStrongObjects() -> NSMapTable<Key, Value>
    @objc(objectForKey:) func object(forKey key: Key?) -> Value?
    @objc(count) var count: Int
}
