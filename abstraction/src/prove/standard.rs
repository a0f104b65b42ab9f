//! The functions of the C library and the system that return, run no code of the program and keep no pointer.

/// They write nothing of the program's.
const READING: &str = "abs labs llabs div ldiv rand srand random srandom drand48 srand48 lrand48 arc4random \
    arc4random_uniform atof atoi atol atoll strlen strnlen strcmp strncmp strcasecmp strncasecmp memcmp strchr strrchr \
    strstr strspn strcspn strpbrk memchr strdup strndup strerror getenv isalnum isalpha isblank iscntrl isdigit isgraph \
    islower isprint ispunct isspace isupper isxdigit tolower toupper putchar putc fputc fwrite fflush vprintf vfprintf \
    dprintf getc fgetc feof ferror fopen fclose fseek ftell rewind fileno open close write access unlink remove getpid \
    getuid sysconf clock difftime sched_yield pthread_yield_np pthread_self pthread_equal mach_absolute_time \
    CFAbsoluteTimeGetCurrent qos_class_self sqrt sqrtf cbrt pow powf exp log log2 log10 sin cos tan asin acos atan atan2 \
    hypot fabs fabsf floor ceil round lround trunc fmod fmin fmax isnan isinf htons htonl ntohs ntohl \
    atomic_thread_fence __sync_synchronize OSMemoryBarrier warn warnx syslog objc_autoreleasePoolPush \
    objc_autoreleasePoolPop";

/// They set single variables through the pointers that they are given.
const SETTING: &str = "sscanf time strtol strtoul strtoll strtoull strtod strtof rand_r frexp modf";

/// They fill arrays and structs through the pointers that they are given.
const FILLING: &str = "memset memcpy memmove bzero strcpy strncpy strcat strncat strlcpy strlcat sprintf snprintf \
    vsnprintf strftime gettimeofday clock_gettime stat fstat arc4random_buf";

#[derive(Clone, Copy, PartialEq)]
pub enum Effect {
    Reads,
    Sets,
    Fills,
}

pub fn effect(name: &str) -> Option<Effect> {
    let lists = [(READING, Effect::Reads), (SETTING, Effect::Sets), (FILLING, Effect::Fills)];
    let name = name.trim_start_matches("std::");
    lists.into_iter().find(|(names, _)| names.split(' ').any(|listed| listed == name)).map(|(_, effect)| effect)
}
