//! From bytes to text, for every file that the tool reads.
//!
//! Getting a legacy encoding's characters exactly right matters little, as they sit in comments and strings. Their
//! boundaries matter: columns count characters, and the second byte of a Shift-JIS or GBK character can be `\`.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{BIG5, Encoding, GBK, SHIFT_JIS, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

const APPLE_DOUBLE_MAGIC: &[u8] = b"\x00\x05\x16\x07";
const UTF_32_MARKS: [&[u8]; 2] = [b"\xff\xfe\x00\x00", b"\x00\x00\xfe\xff"];
/// How much of a file the guesses look at.
const SAMPLE_BYTES: usize = 64 << 10;

/// Why some bytes are not text.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum NotText {
    #[error("it is an AppleDouble file, which holds another file's metadata")]
    AppleDouble,
    #[error("it is a binary file")]
    Binary,
    #[error("it is in UTF-32; save it as UTF-8")]
    Utf32,
}

/// Decodes UTF-8, UTF-16 or a legacy code page. A byte-order mark is dropped, and line ends are kept.
pub fn decode(bytes: Vec<u8>) -> Result<String, NotText> {
    if bytes.starts_with(APPLE_DOUBLE_MAGIC) {
        return Err(NotText::AppleDouble);
    }
    if UTF_32_MARKS.iter().any(|mark| bytes.starts_with(mark)) {
        return Err(NotText::Utf32);
    }
    let text = match Encoding::for_bom(&bytes).or_else(|| Some((unmarked_utf16(&bytes)?, 0))) {
        Some((encoding, mark)) => decode_as(encoding, &bytes[mark..]),
        None => String::from_utf8(bytes).unwrap_or_else(|error| decode_as(guess(error.as_bytes()), error.as_bytes())),
    };
    if is_binary(&text) {
        return Err(NotText::Binary);
    }
    // Compilers read a stray NUL as white space.
    Ok(if text.contains('\0') { text.replace('\0', " ") } else { text })
}

fn decode_as(encoding: &'static Encoding, bytes: &[u8]) -> String {
    encoding.decode_without_bom_handling(bytes).0.into_owned()
}

/// Whether more than a few characters near the start are control codes that no text holds.
fn is_binary(text: &str) -> bool {
    let sample = &text.as_bytes()[..text.len().min(4096)];
    // A narrow sum lets the compiler count many bytes at once.
    let is_code = |&byte: &u8| u16::from((byte <= 8) | (14..=25).contains(&byte) | (28..=31).contains(&byte));
    let codes = usize::from(sample.iter().map(is_code).sum::<u16>());
    codes > 1 && codes * 50 > sample.len()
}

/// Source in UTF-16 has many ASCII characters, whose zero bytes all fall on one side.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let sample = &bytes[..bytes.len().min(SAMPLE_BYTES)];
    if !sample.contains(&0) {
        return None;
    }
    let units = sample.as_chunks::<2>().0;
    let ascii_at = |low: usize| units.iter().filter(|unit| unit[1 - low] == 0 && (9..127).contains(&unit[low])).count();
    let (little, big) = (ascii_at(0), ascii_at(1));
    (little.max(big) * 4 > units.len()).then_some(if little > big { UTF_16LE } else { UTF_16BE })
}

/// The likeliest encoding of bytes that are not valid UTF-8.
fn guess(bytes: &[u8]) -> &'static Encoding {
    if is_damaged_utf8(bytes) {
        return UTF_8;
    }
    let lines: Vec<_> = bytes.split(|byte| matches!(byte, b'\n' | b'\r')).filter(|line| !line.is_ascii()).collect();
    let sample = lines.join(&b'\n');
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&sample[..sample.len().min(SAMPLE_BYTES)], false);
    detector.feed(if sample.len() > SAMPLE_BYTES { b"" } else { b"\n" }, false);
    let detected = detector.guess(None, Utf8Detection::Deny);

    // A few characters are too little for statistics, so the syntax of C gets a say.
    if lines.iter().any(|line| has_false_backslash(line)) {
        let fits = |encoding: &&'static Encoding| {
            !encoding.is_single_byte() && encoding.decode_without_bom_handling_and_without_replacement(bytes).is_some()
        };
        return [detected, SHIFT_JIS, GBK, BIG5].into_iter().find(fits).unwrap_or(detected);
    }
    if detected.is_single_byte() || has_run_of_wide_characters(&sample, detected) { detected } else { WINDOWS_1252 }
}

/// Whether this is UTF-8 that was cut short or had a few foreign bytes pasted in.
fn is_damaged_utf8(bytes: &[u8]) -> bool {
    let (mut sound, mut damaged) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        sound += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        damaged += usize::from(!chunk.invalid().is_empty());
    }
    sound > 2 * damaged
}

/// Whether a `\` after a non-ASCII byte would continue a `//` comment or leave a string open.
fn has_false_backslash(line: &[u8]) -> bool {
    let suspect = |pair: &[u8]| !pair[0].is_ascii() && pair[1] == b'\\';
    if line.windows(2).last().is_some_and(suspect) && line.windows(2).any(|pair| pair == b"//") {
        return true;
    }
    line.windows(3).any(|three| suspect(three) && three[2] == b'"') && leaves_string_open(line)
}

fn leaves_string_open(line: &[u8]) -> bool {
    let (mut open, mut escaped) = (false, false);
    for &byte in line {
        open ^= byte == b'"' && !escaped;
        escaped = byte == b'\\' && !escaped;
    }
    open
}

/// A lone MacRoman accent and the letter after it also form a Shift-JIS character. Real CJK text comes in runs.
fn has_run_of_wide_characters(sample: &[u8], encoding: &'static Encoding) -> bool {
    let text: Vec<char> = decode_as(encoding, sample).chars().collect();
    sample.windows(2).any(|pair| !pair[0].is_ascii() && !pair[1].is_ascii())
        || text.windows(2).any(|pair| !pair[0].is_ascii() && !pair[1].is_ascii())
}

#[cfg(test)]
mod tests {
    use encoding_rs::{EUC_KR, MACINTOSH, WINDOWS_1251};

    use super::*;

    /// The text with every non-ASCII character as `?`, which is all that lines, columns and tokens depend on.
    fn shape(text: &str) -> String {
        text.replace(|c: char| !c.is_ascii(), "?")
    }

    #[test]
    fn legacy_encodings_keep_their_character_boundaries() {
        for (encoding, text) in [
            (SHIFT_JIS, "// 表\nf();\n"),
            (SHIFT_JIS, "f(\"ソ\"); g();\n"),
            (SHIFT_JIS, "/* テスト */ f();\n"),
            (SHIFT_JIS, "// キューの中で同期的に実行することが可能\r\nf();\r\n"),
            (GBK, "// 淺\nf();\n"),
            (GBK, "/* 在主线程上同步执行 */ f();\n"),
            (BIG5, "// 成功\nf();\n"),
            (EUC_KR, "/* 메인 큐에서 실행 */ f();\n"),
            (WINDOWS_1251, "/* главная очередь */ f();\n"),
            (WINDOWS_1252, "/* © Müller */ f(\"é\\n\", \"\\\"café\\\"\");\n"),
            (MACINTOSH, "/* générer © */ f();\r"),
            (MACINTOSH, "/* don’t */ f();\r"),
        ] {
            let decoded = decode(encoding.encode(text).0.into_owned()).unwrap();
            assert_eq!(shape(&decoded), shape(text), "{}", encoding.name());
        }
    }

    #[test]
    fn unicode_is_exact_with_or_without_a_mark() {
        let text = "// 队列 😀\nint größe;";
        for marked in [text.to_owned(), format!("\u{feff}{text}")] {
            assert_eq!(decode(marked.clone().into_bytes()).unwrap(), text);
            assert_eq!(decode(marked.encode_utf16().flat_map(u16::to_le_bytes).collect()).unwrap(), text);
            assert_eq!(decode(marked.encode_utf16().flat_map(u16::to_be_bytes).collect()).unwrap(), text);
        }
    }

    #[test]
    fn damage_to_utf8_stays_local() {
        let mut bytes = "f(\"größer ✓\"); // ✓".as_bytes().to_vec();
        bytes.pop();
        assert_eq!(decode(bytes).unwrap(), "f(\"größer ✓\"); // \u{fffd}");
        assert_eq!(decode(b"int a;\0int b;".to_vec()).unwrap(), "int a; int b;");
    }

    #[test]
    fn what_is_not_text_is_named() {
        let mut random = fastrand::Rng::with_seed(1);
        assert_eq!(decode((0..5000).map(|_| random.u8(..)).collect()), Err(NotText::Binary));
        assert_eq!(decode(vec![0; 100]), Err(NotText::Binary));
        assert_eq!(decode(b"\x00\x05\x16\x07\x00\x02\x00\x00Mac OS X".to_vec()), Err(NotText::AppleDouble));
        assert_eq!(decode(b"\xff\xfe\x00\x00a\x00\x00\x00".to_vec()), Err(NotText::Utf32));
    }
}
