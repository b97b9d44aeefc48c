# Calls an R function once for each question, using base R alone.
# Usage: Rscript r_worker.R FILE FUNCTION FOLDER scalar|vector|data|statistic
#
# Batches of questions arrive in FOLDER as files named 1, 2, ..., and not on standard input, since
# R cannot keep that, or any open connection, from the target. A reply is a line of standard output:
# the batch's secret mark, the question's number, a status, a text and the mark again. The empty
# first batch brings the mark for the reply to loading.
#
# For a function that draws data or gives a statistic, a question holds the arguments of many calls.
# Their results go to the file "results" in FOLDER, and the reply says how many there are.

# Names resolve in base R, whatever the target defines.
local(envir = new.env(parent = baseenv()), {
  arguments <- commandArgs(trailingOnly = TRUE)
  P_VALUE_NAMES <- c("pvalue", "pval", "pvalues", "pvals", "p")
  ADJUSTED_NAME <- "^q(val|$)|^(p|pval|pvalue)s?(adj|corr|fwe|fdr)|^(adj|corr|fwe|fdr).*p(val.*)?$"
  OUT_OF_MEMORY <- c(
    "cannot allocate vector of size %0.1f Gb", "cannot allocate vector of size %0.1f Mb",
    "cannot allocate vector of size %0.f Kb", "cannot allocate memory block of size %0.1f Gb",
    "vector memory exhausted (limit reached?)", "vector memory limit of %0.1f %s reached",
    "cons memory exhausted (limit reached?)", "memory exhausted (limit reached?)",
    "'R_Calloc' could not allocate memory (%.0f of %u bytes)", "std::bad_alloc"
  )
  form <- arguments[4]
  is_test <- form %in% c("scalar", "vector")
  wants_vector <- form == "vector"

  batches <- 0L
  next_batch <- function() {
    batches <<- batches + 1L
    path <- file.path(arguments[3], batches)
    waited <- 0
    while (!file.exists(path)) {
      nap <- min(0.02, 1e-4 + waited / 10)
      Sys.sleep(nap)
      waited <- waited + nap
    }
    on.exit(unlink(path))
    readRDS(path)
  }

  # Connection 1 is the real standard output, which sink() does not divert and nothing can close.
  console <- getConnection(1L)
  mark <- next_batch()[[1]]
  reply <- function(number, outcome) {
    line <- sprintf("%s %.0f %s %s %s", mark, number, outcome[1], outcome[2], mark)
    writeLines(line, console, useBytes = TRUE)
    flush(console)
  }
  one_line <- function(text) {
    gsub("[[:space:]]+", " ", paste(text, collapse = " "), useBytes = TRUE)
  }

  # Whatever the file draws as it loads must be the same in every process.
  if (!is_test) set.seed(1)
  target <- tryCatch(
    {
      has_bom <- identical(readBin(arguments[1], "raw", 3), as.raw(c(0xef, 0xbb, 0xbf)))
      encoding <- if (has_bom) "UTF-8-BOM" else getOption("encoding")
      source(arguments[1], local = globalenv(), encoding = encoding)
      get(arguments[2], envir = globalenv(), mode = "function", inherits = is_test)
    },
    error = function(error) {
      absent <- inherits(error, "packageNotFoundError")
      reply(0, c(if (absent) "not_installed" else "failed", one_line(conditionMessage(error))))
      quit(status = 1)
    }
  )
  added <- setdiff(.packages(), c("base", getOption("defaultPackages")))
  versions <- vapply(added, function(name) format(utils::packageVersion(name)), "")
  versions <- c(R = format(getRversion()), versions)
  pairs <- paste(sprintf('"%s": "%s"', names(versions), versions), collapse = ",")
  cat("@permref loaded", file = getConnection(2L))
  reply(0, c("ready", sprintf("{%s}", pairs)))

  p_value_in <- function(result) {
    if (isS4(result) && inherits(result, "IndependenceTest")) return(coin::pvalue(result))
    if (is.null(names(result)) || (is.atomic(result) && length(result) == 1)) return(result)
    fields <- gsub("[-._ ]", "", tolower(names(result)))
    found <- match(P_VALUE_NAMES, fields, nomatch = 0)
    # Judging raw p-values as adjusted ones would accuse sound code.
    in_doubt <- wants_vector && (is.atomic(result) || any(grepl(ADJUSTED_NAME, fields)))
    if (any(found > 0) && !in_doubt) result[[found[found > 0][1]]] else result
  }
  is_numbers <- function(x) is.numeric(x) || (is.logical(x) && all(is.na(x)))
  as_vector <- function(result) {
    if (is.data.frame(result)) return(as.matrix(result))
    if (!is.list(result) || !is.null(names(result))) return(result)
    result[vapply(result, is.null, NA)] <- NA
    if (all(lengths(result) == 1)) unlist(result) else result
  }
  answer <- function(result) {
    result <- p_value_in(result)
    if (wants_vector) result <- as_vector(result)
    fits <- if (wants_vector) sum(dim(result) > 1) < 2 else length(result) == 1
    if (!fits || !is_numbers(result)) {
      wanted <- if (wants_vector) "a vector of numbers" else "one number"
      what <- sprintf("%s of length %.0f", class(result)[1], length(result))
      return(c("rubbish", sprintf("returned %s, not %s", what, wanted)))
    }
    numbers <- as.double(unclass(result))
    numbers[is.na(numbers)] <- NaN
    c("answered", paste(sprintf("%a", numbers), collapse = " "))
  }

  # R evaluates arguments lazily, so one that is left without a value matters only if it is used.
  cannot_take <- function(count, text) {
    if (is.null(args(target))) return(FALSE)
    formal <- formals(args(target))
    dots <- match("...", names(formal), nomatch = 0)
    if (dots == 0 && length(formal) < count) return(TRUE)
    filled <- if (dots > 0) min(count, dots - 1) else count
    unset <- names(formal)[seq_along(formal) > filled & !nzchar(as.character(formal))]
    text %in% gettextf('argument "%s" is missing, with no default', unset, domain = "R")
  }
  failure <- function(error, count) {
    text <- one_line(conditionMessage(error))
    if (is_test && cannot_take(count, text)) {
      formal <- formals(args(target))
      shown <- paste0(names(formal), ifelse(nzchar(as.character(formal)), "=...", ""))
      return(c("wrong_signature", sprintf("(%s)", toString(shown))))
    }
    openings <- sub("[%(].*", "", c(OUT_OF_MEMORY, gettext(OUT_OF_MEMORY, domain = "R")))
    short_of_memory <- any(startsWith(text, openings[nzchar(openings)]))
    c(if (short_of_memory) "out_of_memory" else "refused", text)
  }

  utf8 <- function(text) {
    other <- !validUTF8(text)
    text[other] <- enc2utf8(text[other])
    text
  }
  generator <- if (form == "data") RNGkind()
  # A generator's state has room for more than one seed, and its first two numbers are bookkeeping.
  set_seeds <- function(seed, second) {
    set.seed(seed, generator[1], generator[2], generator[3])
    if (is.null(second) || generator[1] != "Mersenne-Twister") return()
    first <- globalenv()$.Random.seed
    set.seed(second)
    mixed <- c(first[1:2], bitwXor(first, globalenv()$.Random.seed)[-(1:2)])
    assign(".Random.seed", mixed, envir = globalenv())
  }
  # list(elements, dim). A factor gives its labels, and a data frame or a "dist" its matrix.
  as_argument <- function(value, name) {
    if (is.null(value)) return(list(NULL, NULL))
    unfit <- function(...) stop("argument ", name, " ", ..., call. = FALSE)
    if (is.data.frame(value) && length(unique(vapply(value, is_text, NA))) > 1) {
      unfit("is a data frame of both numbers and text; return its columns as separate arguments")
    }
    if (is.data.frame(value) || inherits(value, c("dist", "Matrix"))) value <- as.matrix(value)
    if (is_text(value)) {
      if (anyNA(text <- as.character(value))) unfit("has a missing label, NA")
      return(list(utf8(text), as.vector(dim(value))))
    }
    plain <- switch(typeof(value), logical = as.logical, integer = as.integer, double = as.double)
    if (is.null(plain)) {
      unfit("must be a vector, matrix or array of numbers or strings (give sets as a matrix of ",
            "0 and 1); got a ", class(value)[1])
    }
    list(as.vector(plain(value)), as.vector(dim(value)))
  }
  is_text <- function(value) is.character(value) || is.factor(value)
  # list(names, arguments). The seed is never given to a parameter like n in function(n = 20).
  draw <- function(seeds) {
    formal <- formals(args(target))
    lacks_default <- length(formal) && identical(formal[[1]], quote(expr = ))
    needs_one <- lacks_default && names(formal)[1] != "..."
    given <- if ("seed" %in% names(formal)) list(seed = seeds[[1]]) else seeds[1][needs_one]
    set_seeds(seeds[[1]], if (!length(given)) seeds[[2]])
    drawn <- do.call(target, given, envir = globalenv())
    if (!length(drawn)) stop("it returned nothing, and not the target's arguments")
    drawn <- if (is.list(drawn)) as.list(drawn) else list(drawn)
    labels <- if (is.null(names(drawn))) character(length(drawn)) else utf8(names(drawn))
    labels[is.na(labels)] <- ""
    shown <- ifelse(nzchar(labels), labels, seq_along(drawn))
    list(labels, lapply(seq_along(drawn), function(i) as_argument(drawn[[i]], shown[i])))
  }

  # Numbers, or else the message of the error that the function raised.
  statistic_of <- function(values) {
    result <- tryCatch(do.call(target, values, envir = globalenv()), error = identity)
    if (inherits(result, "error")) return(utf8(one_line(conditionMessage(result))))
    if (isS4(result) && inherits(result, "IndependenceTest")) result <- coin::statistic(result)
    if (is.list(result) && "statistic" %in% names(result)) result <- result[["statistic"]]
    if (is.list(result)) result <- as_vector(if (is.data.frame(result)) result else unname(result))
    has_numbers <- is.null(result) || is.numeric(result) || is.logical(result)
    if (!has_numbers || sum(dim(result) > 1) > 1) {
      shown <- if (is.character(result)) dQuote(result[1], FALSE) else paste("a", class(result)[1])
      stop("it returned ", shown, ", and not a number or a vector of numbers")
    }
    as.double(result)
  }

  in_batch <- function(call) {
    function(question) {
      items <- question[[1]]
      deadline <- proc.time()[[3]] + question[[2]]
      results <- vector("list", length(items))
      for (done in seq_along(items)) {
        results[[done]] <- call(items[[done]])
        if (proc.time()[[3]] > deadline) break
      }
      path <- file.path(arguments[3], "results")
      saveRDS(results[seq_len(done)], path, version = 2, compress = FALSE)
      c("answered", sprintf("%a", as.double(done)))
    }
  }
  respond <- switch(form,
    data = in_batch(draw),
    statistic = in_batch(statistic_of),
    function(values) answer(do.call(target, values, envir = globalenv()))
  )

  repeat {
    batch <- next_batch()
    number <- batch[[2]]
    for (values in batch[[3]]) {
      reply(number, tryCatch(
        suppressWarnings(respond(values)),
        error = function(error) failure(error, length(values))
      ))
      number <- number + 1
    }
  }
})
