#!/bin/bash
# solves.sh COMMAND...: passes if the command succeeds, cams was its preconditioner, it left no
# option unused, and each linear solve converged in at most MOST_ITERATIONS. That is 14 unless it
# is set: the clients take 5 to 11. A solve that measures the unpreconditioned residual must also
# have made the true one small.
set -euo pipefail

export PETSC_OPTIONS="${PETSC_OPTIONS:-} -ksp_rtol 1e-8 -ksp_monitor_true_residual \
-ksp_converged_reason -ksp_view -options_left"

"$@" 2>&1 | awk -v most="${MOST_ITERATIONS:-14}" '
  { print }
  /type: cams/ { used = 1 }
  /true resid norm/ { residual = /unpreconditioned/ ? $NF + 0 : 0 }
  /Linear solve converged/ {
    solves++
    if ($NF > most + 0) fault = "a solve took " $NF " iterations"
    if (!(residual < 1e-7)) fault = "a solve left a true relative residual of " residual
  }
  /Linear solve did not converge/ { fault = "a solve diverged" }
  /^Option left/ { fault = $0 }
  END {
    if (!used) fault = "cams was not the preconditioner"
    if (!solves) fault = "nothing was solved"
    if (fault) { print "FAILED: " fault; exit 1 }
  }'
