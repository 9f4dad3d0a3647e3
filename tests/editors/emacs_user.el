;;; emacs_user.el --- Search, then insert the proof, through Eglot -*- lexical-binding: t -*-

(require 'cl-lib)

(defun user-wait-for (probe)
  (with-timeout (180 (error "Nothing came of %S" probe))
    (while (not (funcall probe))
      ;; Batch mode is never idle, so do what Eglot's idle timer would.
      (eglot--signal-textDocument/didChange)
      (accept-process-output nil 0.1))))

(defun user-choose-insertion (_prompt choices &rest _)
  (cl-find "Insert proof" (mapcar #'car choices) :test #'string-prefix-p))

(find-file "Reverse.thy")
(run-hooks 'post-command-hook)
(user-wait-for #'eglot-current-server)

(search-forward "oops")
(replace-match "find_proof Induction")
(flymake-start)
(user-wait-for #'flymake-diagnostics)

(cl-letf (((symbol-function 'completing-read) #'user-choose-insertion)
          (eglot-confirm-server-initiated-edits nil)
          (last-nonmenu-event t))
  (call-interactively #'eglot-code-actions))
(save-buffer)
(eglot-shutdown (eglot-current-server))
