"""The words, in English and Indonesian, that say what a formula is."""

import re


def _any(words: str) -> re.Pattern[str]:
    return re.compile(rf"\b(?:{words})", re.IGNORECASE)


EQUILIBRIUM = _any(
    r"equilibri|e[kq]uilibri|kese?t?imbangan|keseimbangan|(?:fixed|critical|stationary|rest) points?|steady.states?"
    r"|titik (?:tetap|kritis|interior|kepunahan|endemik|bebas)|[DE]FE\b"
)
INITIAL = _any(r"initial|start|awal\b")
INTERIOR = _any(r"interior|endemi|co-?exist|koeksis|positive (?:equi|fixed|steady)|kesetimbangan positif")
KIND_OF_POINT = _any(
    rf"{INTERIOR.pattern}|free\b|bebas|trivial|axial|aksial|boundary|origin\b|extinct|kepunahan|[DE]FE\b"
    r"|(?:other|second|third|last|next|remaining) (?:equi|fixed|steady|point)|titik \w+ (?:kedua|ketiga|lain)"
)
JACOBIAN = _any(r"jacob|yacob|variational|community matrix|lineari[sz]|linieri|pelinear")
NEXT_GENERATION = _any(r"next.generation|generasi|new infection|infeksi baru|compound")
CRITICAL = _any(r"bifur|hopf|critical value|nilai kritis|imagin|imajiner|cent(?:er|re) manifold")
REPRODUCTION = _any(r"reprodu[ck]")
INDONESIAN = _any(r"(?:dengan|adalah|yang)\b")
CHARACTERISTIC = _any(r"characteristic|karakteristik")
CONDITIONAL = _any(
    r"(?:if|when|whenever|suppos\w*|assum\w*|case|provided|unless|setting|putting|taking|for|at|jika|ketika|apabila"
    r"|bila|saat|kasus|andaikan|asumsi\w*|diasumsikan|untuk|pada)\b"
)
SPECIAL_CASE = _any(
    r"absence|without (?!loss)|special case|limiting|neglect|ignor|approximat|tanpa (?!mengurangi)|kasus khusus"
    r"|diabaikan|hampiran|aproksimasi|subsystem|subsistem|incorrect|erroneous|wrongly|keliru"
)
HYPOTHESIS_IN_WORDS = _any(
    r"(?:if|when|suppos\w*|assuming|in the case|jika|ketika|apabila|bila|andaikan|dalam hal tidak)"
    r"(?! and only| dan hanya)(?: [^\W\d]+){2}"
)
ALTERNATIVE = _any(r"(?:or|either|atau)\b")
CHANGE = _any(
    r"except|chang|increas|decreas|rais|lower|reduc|doubl|halv|replac|instead|vary|vari[eao]|other|new\b|now\b|differ"
    r"|kecuali|\w*ubah|\w*naik|\w*turun|diper(?:kecil|besar)|\w*ganti|\w*tingkatkan|lain|berbeda|menjadi"
)
TABLE = _any(r"tab(?:le|el)\b")
DISCRETE = _any(r"discrete|diskr[ei]t|difference equation|persamaan beda|maps?\b")
POPULATIONS = _any(r"popula|prey|predat|mangsa|infe[ck]|spesies|species|epidemi|concentration|konsentrasi|biomas")
STABLE_IF = re.compile(
    r"(?:is |be |bersifat |akan |dikatakan )?(?:locally |asymptotically |a )*(?:stable|stabil|sink)"
    r"(?: asimtoti[ks]| lokal| secara)* (?:if|when|whenever|provided(?: that)?|jika|apabila|ketika|bila)"
    r"(?P<both> and only if| dan hanya jika)?",
    re.IGNORECASE,
)
CONNECTIVE = _any(r"(?:and|or|where|with|for|if|dan|atau|dengan|dimana|untuk|jika|serta|maka|sehingga)$")
