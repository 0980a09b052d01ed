from fieldqc.tuning import tune_process

tune_process()
