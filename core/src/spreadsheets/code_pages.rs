//! Telling CP949 and Windows-1252 from other code pages. A few names are little evidence, and most
//! bytes are valid in several, so a reading must both be the detector's guess and look like words.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{EUC_KR, Encoding, WINDOWS_1252};

const MOST_LINES_SAMPLED: usize = 2000;
/// A fifth of the syllables of KS X 1001, which nearly all names and much business text keep to.
/// Chinese that is read as Korean is spread over all of them.
const EVERYDAY_SYLLABLES: &str = "\
    가각간갈감갑강개객거건걸검게격견결겸경계고곡곤골공과곽관광교구국군궁권귀규균그극근글금급기길김\
    나낙난날남납내너네넷년노녹농누뉴는늘능니닉님다단달담당대더덕데도독동두드득든들등디라락란람랑래랩\
    량러런레렉려력련렬령례로록론롯료룡루룹류륜률르름리린림립마만말망매맹머메면명모목몽무묵문물미민\
    바박반발방배백버번범법베벤변별병보복본봄봉부북분브비빈빛사산삼상새샘생샵서석선설섭성세센션소손솔\
    송수숙순술숲스슬습승시식신실심쌍씨아안알암압애액앤야약양어언엄업에엔엘엠여역연열염엽영예오옥온\
    올와완왕외요용우욱운울움웅워원월웨위유육윤율융으은을음읍응의이익인일임입있자작잔장재저적전절점\
    정제조족종좌주준중즈증지직진질집차찬창채책처천철청체초총최추축춘출충치친카캐커컴케코콘크키타탁\
    탄태택터테텍텔토통투트특티팀파판팜패퍼페편평포표푸품풍프플피필하학한할함합항해행향허헌험혁현협\
    형혜호홀홍화확환활황회획효후훈휘휴흥희히";

pub struct EncodingGuess {
    /// The detector's guess.
    pub likeliest: &'static Encoding,
    /// The encoding, where there is no reason to doubt it.
    pub certain: Option<&'static Encoding>,
}

pub fn judge(bytes: &[u8]) -> EncodingGuess {
    let lines = bytes.split_inclusive(|byte| matches!(byte, b'\n' | b'\r'));
    let lines = lines.filter(|line| !line.is_ascii()).take(MOST_LINES_SAMPLED);
    let sample: Vec<u8> = lines.flatten().copied().take(1 << 20).collect();
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&sample, false);
    let likeliest = detector.guess(None, Utf8Detection::Deny);
    let read = |encoding: &'static Encoding| encoding.decode_without_bom_handling(&sample).0;
    // Damaged UTF-8 still has valid sequences.
    let has_utf8 = || sample.utf8_chunks().any(|chunk| !chunk.valid().is_ascii());
    let (everyday, others) = count_syllables(&read(EUC_KR));
    let needed = if likeliest == EUC_KR { 3 } else { 6 };
    let certain = if everyday >= needed * (others + 1) {
        Some(EUC_KR)
    } else {
        // Two accented capitals are also a Korean syllable.
        let may_be_korean = everyday > 0 && others == 0;
        (!may_be_korean && !has_utf8() && looks_western(&read(WINDOWS_1252), &read(likeliest)))
            .then_some(WINDOWS_1252)
    };
    EncodingGuess { likeliest, certain }
}

/// The everyday Korean syllables, and the other letters beyond ASCII.
fn count_syllables(text: &str) -> (usize, usize) {
    let letters = text.chars().filter(|c| !c.is_ascii() && (c.is_alphabetic() || *c == '\u{fffd}'));
    let everyday = letters.clone().filter(|c| EVERYDAY_SYLLABLES.contains(*c)).count();
    (everyday, letters.count() - everyday)
}

/// `rival` is the same bytes in the detector's guess, which may differ only where it is known to err.
fn looks_western(text: &str, rival: &str) -> bool {
    let characters: Vec<char> = format!(" {text}  ").chars().collect();
    let has_long_run = characters.split(char::is_ascii).any(|run| run.len() > 3);
    let fits = |(around, rival): (&[char; 4], char)| {
        around[1].is_ascii()
            || (is_plausible(*around) && (around[1] == rival || is_telling(*around)))
    };
    !has_long_run
        && text.chars().count() == rival.chars().count()
        && characters.array_windows().zip(rival.chars()).all(fits)
}

fn is_vowel(c: char) -> bool {
    "aeiouyáéíóúàèïüAEIOUÁÉÍÓÚ".contains(c)
}

/// Whether Western text has this character between these neighbours.
fn is_plausible([before, c, after, then]: [char; 4]) -> bool {
    let follows_letter = before.is_alphabetic();
    let leads_letter = after.is_alphabetic();
    match c {
        // Rare in the West, and where Turkish, Baltic and Mac code pages have common letters.
        'ð' | 'Ð' | 'þ' | 'Þ' | 'ý' | 'Ý' | 'š' | 'Š' | 'ž' | 'Ž' | 'Ÿ' | 'ˆ' | 'ƒ' => {
            false
        }
        // Elsewhere these are Polish ń and ę, Hungarian ő and ű, Lithuanian ė, and Czech č and ň.
        'ñ' => is_vowel(after),
        'ê' => !matches!(after, 'b' | 'd' | 'g' | 'k') && (after != 'c' || then == 'h'),
        'õ' => after == 'e',
        'û' => matches!(before, 'o' | 'r') || after == 'r',
        'ë' => is_vowel(before),
        'è' | 'È' => !is_vowel(after),
        'ò' => !is_vowel(before) || !leads_letter,
        '’' | '´' | '·' | '\u{ad}' => true,
        '\u{a0}' | '–' | '—' => !(follows_letter && after.is_lowercase()),
        '“' | '„' | '‘' | '¿' | '¡' => !follows_letter,
        '«' | '»' => !(follows_letter && leads_letter),
        '”' | '…' | '®' | '™' | '°' | 'º' | 'ª' => !leads_letter,
        'ß' => follows_letter,
        'Ñ' => is_vowel(after),
        _ if c.is_uppercase() => !before.is_lowercase(),
        _ if c.is_alphabetic() => true,
        _ => !c.is_control() && !follows_letter && !leads_letter,
    }
}

/// Spellings of French, Italian and Portuguese names that the detector takes for Eastern ones.
fn is_telling([before, c, after, then]: [char; 4]) -> bool {
    match c {
        'è' => {
            then == 'e' || [after, then] == ['v', 'r'] || (after == 's' && !then.is_alphabetic())
        }
        'ï' | 'î' => matches!(before, 'a' | 'o'),
        'ã' => matches!(after, 'o' | 'e') || before == 'u',
        'õ' => true,
        'ì' | 'ò' | 'ù' => !after.is_alphabetic(),
        _ => false,
    }
}
